<catalog>
  <shop>Leiden
    <genre>poetry<book><title>Orchard</title></book></genre>
    <genre>travel<book><title>Salt Roads</title></book></genre>
  </shop>
  <genre>poetry
    <shop>Leiden<book><title>Low Tide</title></book></shop>
    <shop>Ghent<book><title>Winter Wall</title></book></shop>
  </genre>
</catalog>
