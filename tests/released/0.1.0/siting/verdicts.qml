<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <renderer-v2 type="categorizedSymbol" attr="verdict" symbollevels="1">
    <categories>
      <category symbol="0" value="exclusionary" label="Exclusionary" render="true"/>
      <category symbol="1" value="discretionary" label="Discretionary" render="true"/>
      <category symbol="2" value="pfdha_recommended" label="PFDHA recommended" render="true"/>
      <category symbol="3" value="continued_operation" label="Continued operation" render="true"/>
    </categories>
    <symbols>
      <symbol type="marker" name="0" alpha="1"><layer class="SimpleMarker" pass="4" enabled="1"><Option type="Map"><Option type="QString" name="name" value="circle"/><Option type="QString" name="size" value="4.6"/><Option type="QString" name="color" value="193,18,31,255"/><Option type="QString" name="outline_color" value="255,255,255,255"/></Option></layer></symbol>
      <symbol type="marker" name="1" alpha="1"><layer class="SimpleMarker" pass="3" enabled="1"><Option type="Map"><Option type="QString" name="name" value="circle"/><Option type="QString" name="size" value="4.6"/><Option type="QString" name="color" value="42,157,143,255"/><Option type="QString" name="outline_color" value="255,255,255,255"/></Option></layer></symbol>
      <symbol type="marker" name="2" alpha="1"><layer class="SimpleMarker" pass="2" enabled="1"><Option type="Map"><Option type="QString" name="name" value="circle"/><Option type="QString" name="size" value="4.6"/><Option type="QString" name="color" value="247,127,0,255"/><Option type="QString" name="outline_color" value="255,255,255,255"/></Option></layer></symbol>
      <symbol type="marker" name="3" alpha="1"><layer class="SimpleMarker" pass="1" enabled="1"><Option type="Map"><Option type="QString" name="name" value="circle"/><Option type="QString" name="size" value="4.6"/><Option type="QString" name="color" value="29,78,216,255"/><Option type="QString" name="outline_color" value="255,255,255,255"/></Option></layer></symbol>
    </symbols>
  </renderer-v2>
</qgis>
