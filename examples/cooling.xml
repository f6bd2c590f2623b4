<?xml version="1.0"?>
<!DOCTYPE opsa-mef>
<opsa-mef>
  <define-fault-tree name="cooling">
    <label>Loss of cooling</label>
    <define-gate name="no-cooling">
      <label>Neither train cools,
        or the sensors are blind</label>
      <or>
        <and><gate name="north.fails"/><event name="cooling.south.fails"/></and>
        <atleast min="2"><event name="s1"/><basic-event name="s2"/><event name="s3" type="basic-event"/></atleast>
        <and><house-event name="maintenance"/><basic-event name="power"/></and>
      </or>
    </define-gate>
    <define-component name="north" role="private">
      <define-gate name="fails"><or><basic-event name="pump"/><basic-event name="power"/></or></define-gate>
      <define-basic-event name="pump">
        <exponential><parameter name="rate"/><system-mission-time/></exponential>
      </define-basic-event>
    </define-component>
    <define-component name="south" role="private">
      <define-gate name="fails"><or><basic-event name="pump"/><basic-event name="power"/></or></define-gate>
      <define-basic-event name="pump">
        <Weibull>
          <float value="9000"/><float value="1.5"/><int value="0"/>
          <mul><float value="0.5"/><system-mission-time/></mul>
        </Weibull>
      </define-basic-event>
    </define-component>
  </define-fault-tree>
</opsa-mef>
