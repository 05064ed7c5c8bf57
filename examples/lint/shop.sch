<schema xmlns="http://purl.oclc.org/dsdl/schematron" queryBinding="xslt2">
  <pattern>
    <rule context="book">
      <assert test="not(format = 'paperback') or price">A paperback has a price.</assert>
    </rule>
    <rule context="book[editor]">
      <assert test="count(editor) le 3">A book has at most three editors.</assert>
    </rule>
  </pattern>
</schema>
