<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="0.85" alphaBand="-1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="60" color="#ffffcc" alpha="255" label="≤ 60 cm/s"/>
          <item value="70" color="#fd8d3c" alpha="255" label="60 – 70 cm/s"/>
          <item value="inf" color="#5c0a47" alpha="255" label="&gt; 70 cm/s"/>
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
