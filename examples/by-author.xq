for $a in distinct-values(//book/author)
return <author name="{$a}">{for $b in //book where $b/author = $a return $b/title}</author>
