<!-- Follows a visitor until they press 'finish', and drives home.
     Try it: robot-app sim examples/carry_my_bags_scenario.yaml -->
<root BTCPP_format="4" main_tree_to_execute="CarryMyBags">
  <BehaviorTree ID="CarryMyBags">
    <Sequence name="carry my bags">
      <WaitForPerson/>
      <RetryUntilSuccessful num_attempts="3">
        <Ask question="Are your bags on my tray?"/>
      </RetryUntilSuccessful>
      <Say text="Press 'finish' when you have taken them off."/>
      <Fallback name="follow or call">
        <Follow/>
        <Sequence name="call">
          <Report text="I have lost a visitor, and I have their bags."/>
          <AlwaysFailure name="lost them"/>
        </Sequence>
      </Fallback>
      <SayPhrase phrase="goodbye"/>
      <ReleasePartner/>
      <GoHome/>
    </Sequence>
  </BehaviorTree>
</root>
