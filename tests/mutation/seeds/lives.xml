<open-psa>
<include file="data.xml"/>
<define-gate name="top"><and><event name="a"/><or><event name="b"/><event name="c"/><event name="d"/></or></and></define-gate>
<define-parameter name="rate" unit="hours-1"><gamma-deviate><float value="2"/><float value="1e-5"/></gamma-deviate></define-parameter>
<define-basic-event name="a"><GLM><float value="0.01"/><parameter name="rate" unit="hours-1"/><float value="0.1"/><mission-time/></GLM></define-basic-event>
<define-basic-event name="b"><periodic-test><float value="1e-4"/><float value="0.5"/><int value="720"/><int value="100"/><system-mission-time/></periodic-test></define-basic-event>
<define-basic-event name="c"><Weibull><mul><int value="9"/><pow><int value="10"/><int value="3"/></pow></mul><float value="1.5"/><float value="20"/><mission-time/></Weibull></define-basic-event>
<define-basic-event name="d"><exponential><uniform-deviate><float value="1e-5"/><div><mod><int value="7"/><int value="4"/></mod><float value="1e4"/></div></uniform-deviate><mission-time/></exponential></define-basic-event>
</open-psa>
