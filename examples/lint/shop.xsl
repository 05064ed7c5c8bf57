<xsl:stylesheet version="1.0" xmlns:xsl="http://www.w3.org/1999/XSL/Transform">
  <xsl:template match="shop">
    <xsl:apply-templates select="book[author][author/name]"/>
  </xsl:template>
  <xsl:template match="book">
    <xsl:value-of select="count(../order[//item/@book = current()/@id])"/>
  </xsl:template>
</xsl:stylesheet>
