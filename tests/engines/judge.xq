(: Judges queries on many context nodes at once. A query is a function of its context node. :)

declare function local:contexts($documents as node()*) as function(*) {
  let $nodes := [$documents ! (. | .//node() | .//@*)]
  return function() { $nodes(1) }
};

declare function local:only($nodes as node()*) as function(*) {
  function() { $nodes }
};

(: Equal for the same node, and for atomic values that deep-equal takes for the same. :)
declare function local:key($item as item()) as xs:string {
  typeswitch ($item)
    case node() return generate-id($item)
    case xs:numeric return "number " || xs:double($item) + 0
    case xs:boolean return "boolean " || $item
    default return "string " || $item
};

(: The keys of a query's answers, or "error". :)
declare function local:keys($query as function(*), $context as node()) as xs:string* {
  try { $query($context) ! local:key(.) } catch * { "error" }
};

declare function local:is-witness($op as xs:string, $one as xs:string*, $other as xs:string*) {
  if ($one = "error") then false()
  else if ($other = "error") then $op = "rewrite"
  else switch ($op)
    case "satisfiable" return exists($one)
    case "overlaps" return $one = $other
    case "contains" return some $key in $other satisfies not($key = $one)
    default return not(deep-equal($one, $other))
};

declare function local:find-witness(
  $op as xs:string, $one as function(*), $other as function(*), $contexts as function(*)
) as xs:string? {
  head($contexts()[local:is-witness($op, local:keys($one, .), local:keys($other, .))])
    ! (path(.) || " in " || serialize(root(.)))
};

(: For each context, the answers as JSON: a node by its rank among the contexts, null for an error. :)
declare function local:answers($query as function(*), $contexts as function(*)) as xs:string {
  let $ids := $contexts() ! generate-id(.)
  let $answers := function($context) {
    array {
      $query($context) ! (if (. instance of node()) then index-of($ids, generate-id(.)) else string(.))
    }
  }
  return "[" || string-join(
    $contexts() ! (try { serialize($answers(.), map { "method": "json" }) } catch * { "null" }), ","
  ) || "]"
};

(: The documents on which a test is true. :)
declare function local:those($test as function(*), $documents as node()*) as node()* {
  $documents[$test(.)]
};
