<book lang="en">
  <bookinfo>
    <title>Training Fruit Trees</title>
    <author><firstname>A.</firstname><surname>Gardener</surname></author>
    <copyright><year>2020</year><year>2021</year><holder>Nobody</holder></copyright>
  </bookinfo>
  <preface><title>Why flat trees</title><para>They fit <emphasis role="bold">small</emphasis> and <emphasis role="">warm</emphasis> walls.</para></preface>
  <part>
    <title>Shapes</title>
    <chapter id="cordon">
      <title>Cordons</title>
      <para>One stem<indexterm zone="cordon"><primary>stem</primary></indexterm>, set at an
        <phrase role="angle">angle</phrase><footnote><para>About 45 degrees.</para></footnote>. See <xref linkend="wires"/>.</para>
      <sect1 id="wires">
        <title>Wires</title>
        <itemizedlist><listitem><para>Low<indexterm><primary>wire</primary><secondary>low</secondary></indexterm></para></listitem><listitem><para>High</para></listitem></itemizedlist>
        <figure float="1"><title>A wall</title><mediaobject><imageobject><imagedata fileref="wall.png" depth="3cm"/></imageobject></mediaobject></figure>
        <figure float="0"><title>A fence</title><mediaobject><imageobject><imagedata fileref="fence.svg" depth=""/></imageobject></mediaobject></figure>
        <mediaobject><videoobject><videodata fileref="pruning.mp4"/></videoobject></mediaobject>
        <equation><title>Spacing</title><alt role="tex">d = 2h</alt><graphic fileref="spacing.gif"/></equation>
        <sect2><title>Tension</title><note><para>Check it in <emphasis>spring</emphasis>.</para></note></sect2>
      </sect1>
    </chapter>
    <chapter>
      <title>Fans</title>
      <table frame="all"><title>Fruit</title><tgroup cols="2"><thead><row><entry>Tree</entry><entry>Wall</entry></row></thead><tbody><row><entry>Peach</entry><entry>South</entry></row></tbody></tgroup></table>
      <informaltable><tr valign="top"><td align="left" valign="bottom">Cherry</td><td>North</td></tr></informaltable>
      <programlisting>prune --summer</programlisting>
    </chapter>
  </part>
  <glossary><glossentry><glossterm>spur</glossterm><glossdef><para>A short fruiting shoot.</para></glossdef></glossentry></glossary>
  <bibliography><biblioentry><authorgroup><author><surname>Gardener</surname></author></authorgroup><title>Walls</title><pubdate>2019</pubdate></biblioentry></bibliography>
  <index/>
</book>
