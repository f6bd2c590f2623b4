<?xml version="1.0"?>
<opsa-mef>
  <model-data>
    <define-house-event name="maintenance"><constant value="false"/></define-house-event>
    <define-parameter name="rate" unit="hours-1">
      <lognormal-deviate><float value="2e-5"/><float value="3"/><float value="0.95"/></lognormal-deviate>
    </define-parameter>
    <define-parameter name="power"><div><float value="0.03"/><int value="3"/></div></define-parameter>
    <define-basic-event name="power">
      <label>Netzausfall, über 1 h</label>
      <attributes><attribute name="source" value="estimate"/></attributes>
      <parameter name="power"/>
    </define-basic-event>
    <define-basic-event name="s1"><float value="0.1"/></define-basic-event>
    <define-basic-event name="s2"><float value="0.2"/></define-basic-event>
    <define-basic-event name="s3"><float value="0.3"/></define-basic-event>
  </model-data>
</opsa-mef>
