<root BTCPP_format="4" main_tree_to_execute="welcome">
  <BehaviorTree ID="welcome">
    <Sequence>
      <WaitForPerson />
      <Say text="{greeting}" />
      <Ask question="Where may I take you?" choices="garden;tools;paint" answer="{department}" />
      <GuideTo place="{department}" />
      <SayPhrase phrase="goodbye" />
      <ReleasePartner />
    </Sequence>
  </BehaviorTree>
  <TreeNodesModel>
    <Decorator ID="WaitUntil" />
    <Action ID="Patrol">
      <input_port name="rounds" type="int">How many rounds; by default the setting.</input_port>
    </Action>
    <Action ID="FindCustomer" />
    <Action ID="Guide" />
    <Action ID="Follow" />
    <Action ID="Shopping" />
    <Action ID="GoTo">
      <input_port name="place" type="std::string">A place or an article of the shop, or 'x;y'.</input_port>
    </Action>
    <Action ID="GuideTo">
      <input_port name="place" type="std::string">A place or an article of the shop, or 'x;y'.</input_port>
    </Action>
    <Action ID="GoHome" />
    <Action ID="RechargeIfLow" />
    <Action ID="Say">
      <input_port name="text" type="std::string">The words; {name} stands for a variable.</input_port>
      <input_port name="wait" type="bool" default="true">Stand for as long as it takes to say them.</input_port>
    </Action>
    <Action ID="Ask">
      <input_port name="question" type="std::string">The words; {name} stands for a variable.</input_port>
      <input_port name="choices" type="std::vector&lt;std::string&gt;">The answers to offer, in the place of yes and no.</input_port>
      <output_port name="answer" type="std::string">The choice, or 'yes' or 'no'.</output_port>
      <input_port name="patience" type="double">Time to answer; by default the setting. In s.</input_port>
    </Action>
    <Action ID="SayPhrase">
      <input_port name="phrase" type="std::string">Its key in the language file.</input_port>
    </Action>
    <Action ID="Report">
      <input_port name="text" type="std::string">The words; {name} stands for a variable.</input_port>
    </Action>
    <Action ID="Wait">
      <input_port name="seconds" type="double">For how long. In s.</input_port>
    </Action>
    <Action ID="WaitForPerson" />
    <Action ID="FacePartner" />
    <Action ID="ReleasePartner" />
    <Action ID="WaitForNewPerson">
      <input_port name="within" type="double" default="8">The distance from the robot's centre. In m.</input_port>
      <output_port name="near" type="std::string">The named place that is nearest to them.</output_port>
      <output_port name="person" type="int">Their id.</output_port>
    </Action>
    <Condition ID="PersonIsNear">
      <input_port name="within" type="double" default="2">The distance from the robot's centre. In m.</input_port>
      <input_port name="at_least" type="int" default="1">How many it takes.</input_port>
      <output_port name="count" type="int">How many there are.</output_port>
    </Condition>
    <Condition ID="CustomerHasFinished" />
    <Condition ID="BatteryIsLow">
      <input_port name="below" type="double" default="0.2">The level, from 0 to 1.</input_port>
    </Condition>
    <Condition ID="TimeIsBetween">
      <input_port name="start" type="std::string">From this time on.</input_port>
      <input_port name="end" type="std::string">Until before this time.</input_port>
    </Condition>
    <Condition ID="IsAt">
      <input_port name="place" type="std::string">A place or an article of the shop, or 'x;y'.</input_port>
      <input_port name="within" type="double" default="1">How near counts. In m.</input_port>
    </Condition>
    <Condition ID="Equals">
      <input_port name="value" type="BT::Any">Usually a variable.</input_port>
      <input_port name="to" type="BT::Any">What it is compared with.</input_port>
    </Condition>
    <Decorator ID="ForEach">
      <input_port name="items" type="std::vector&lt;std::string&gt;">The list.</input_port>
      <output_port name="item" type="std::string">The present item.</output_port>
    </Decorator>
    <Action ID="ChoosePlace">
      <input_port name="place" type="std::string">A place or an article of the shop, or 'x;y'.</input_port>
    </Action>
    <Action ID="ChooseHome" />
    <Action ID="ChoosePatrolStop" />
    <Action ID="CountPatrolStop" />
    <Condition ID="RoundsAreDone">
      <input_port name="rounds" type="int">How many; by default the setting.</input_port>
    </Condition>
    <Condition ID="NeedsCharging" />
    <Action ID="WaitForCharge" />
    <Action ID="NoticeCustomer" />
    <Action ID="LookCloser" />
    <Action ID="ChoosePerson">
      <input_port name="person" type="int">The id.</input_port>
    </Action>
    <Action ID="ExpectPartner">
      <input_port name="role" type="std::string">What they do.</input_port>
    </Action>
    <Action ID="OfferHelp" />
    <Action ID="TakeRequest" />
    <Condition ID="DialogIs">
      <input_port name="stage" type="std::string">The stage.</input_port>
    </Condition>
    <Action ID="EnterStage">
      <input_port name="stage" type="std::string">The stage.</input_port>
    </Action>
    <Action ID="GoToDestination" />
    <Action ID="LeadToDestination" />
    <Action ID="ApproachPartner" />
    <Action ID="FollowPartner" />
    <Action ID="SearchForPartner" />
    <Action ID="WaitForPartner" />
    <Action ID="TickArticleOff" />
    <Action ID="Pause">
      <input_port name="seconds" type="double">Seconds; by default the setting.</input_port>
    </Action>
    <Action ID="ChooseNextArticle" />
    <Action ID="SensesBehind" />
    <Condition ID="PartnerIsNear" />
    <Condition ID="AllArticlesShown" />
    <SubTree ID="welcome">
      <input_port name="greeting" default="Welcome to our shop!" />
    </SubTree>
  </TreeNodesModel>
</root>
