<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="categorizedSymbol" attr="governs" symbollevels="1">
    <categories>
      <category symbol="0" value="yes" label="To the governing fault" render="true"/>
      <category symbol="1" value="no" label="To others" render="true"/>
    </categories>
    <symbols>
      <symbol type="line" name="0" alpha="1"><layer class="SimpleLine" pass="2" enabled="1"><Option type="Map"><Option type="QString" name="line_width" value="0.5"/><Option type="QString" name="line_color" value="0,0,0,255"/></Option></layer></symbol>
      <symbol type="line" name="1" alpha="1"><layer class="SimpleLine" pass="1" enabled="1"><Option type="Map"><Option type="QString" name="line_width" value="0.5"/><Option type="QString" name="line_color" value="141,153,174,255"/></Option></layer></symbol>
    </symbols>
  </renderer-v2>
</qgis>
