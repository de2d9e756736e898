<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.85" alphaBand="-1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="120" color="#ffffcc" alpha="255" label="≤ 120 cm/s"/>
          <item value="130" color="#fee187" alpha="255" label="120 – 130 cm/s"/>
          <item value="140" color="#feab49" alpha="255" label="130 – 140 cm/s"/>
          <item value="150" color="#fc5b2e" alpha="255" label="140 – 150 cm/s"/>
          <item value="160" color="#cf1020" alpha="255" label="150 – 160 cm/s"/>
          <item value="inf" color="#5c0a47" alpha="255" label="&gt; 160 cm/s"/>
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
