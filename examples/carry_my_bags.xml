<!-- Follows a visitor until they press 'finish', and drives home. It opens in Groot2 with the palette from
     'robot-app nodes'. Try it: robot-app sim examples/carry_my_bags_scenario.yaml -->
<root BTCPP_format="4" main_tree_to_execute="CarryMyBags">
  <BehaviorTree ID="CarryMyBags">
    <Sequence name="carry my bags">
      <WaitForPerson/>
      <Ask question="Are your bags on my tray?"/>
      <Fallback name="follow or call">
        <Follow/>
        <Sequence name="call">
          <Report text="I have lost a visitor, and I have their bags."/>
          <AlwaysFailure name="lost them"/>
        </Sequence>
      </Fallback>
      <RetryUntilSuccessful num_attempts="3">
        <Ask question="Have you taken your bags?"/>
      </RetryUntilSuccessful>
      <SayPhrase phrase="goodbye"/>
      <ReleasePartner/>
      <GoHome/>
    </Sequence>
  </BehaviorTree>
</root>
