<opsa-mef>
<define-fault-tree name="t">
<define-gate name="top"><label>No flow</label><or><gate name="vote"/><gate name="odd"/><house-event name="h"/></or></define-gate>
<define-gate name="vote"><atleast min="2"><basic-event name="p1"/><basic-event name="p2"/><basic-event name="p3"/></atleast></define-gate>
<define-gate name="odd"><and><not><event name="a"/></not><xor><event name="b"/><gate name="some"/></xor></and></define-gate>
<define-gate name="some"><cardinality min="1" max="2"><event name="a"/><nand><event name="b"/><event name="c"/></nand><imply><event name="c"/><event name="a"/></imply></cardinality></define-gate>
<define-CCF-group name="pumps" model="MGL"><members><basic-event name="p1"/><basic-event name="p2"/><basic-event name="p3"/></members>
<distribution><float value="0.01"/></distribution><factors><factor level="2"><float value="0.1"/></factor><factor level="3"><float value="0.3"/></factor></factors></define-CCF-group>
</define-fault-tree>
<model-data>
<define-house-event name="h"><constant value="false"/></define-house-event>
<define-basic-event name="a"><lognormal-deviate><float value="0.001"/><float value="3"/><float value="0.95"/></lognormal-deviate></define-basic-event>
<define-basic-event name="b"><beta-deviate><int value="2"/><int value="50"/></beta-deviate></define-basic-event>
<define-basic-event name="c"><histogram><float value="0"/><bin><float value="0.1"/><float value="0.3"/></bin><bin><float value="0.2"/><float value="0.1"/></bin></histogram></define-basic-event>
</model-data>
</opsa-mef>
