<root BTCPP_format="4" main_tree_to_execute="shopping">
  <BehaviorTree ID="shopping">
    <Sequence name="shopping">
      <SensesBehind name="senses behind?" />
      <KeepRunningUntilFailure name="again and again">
        <Sequence name="one customer">
          <ReactiveFallback name="find customer">
            <ForceFailure name="then fail">
              <Sequence name="recharge">
                <NeedsCharging name="battery low?" />
                <ReleasePartner name="let them go" />
                <ForceSuccess name="at best">
                  <Sequence name="go home">
                    <SayPhrase name="say battery low" phrase="battery_low" />
                    <ChooseHome name="choose home" />
                    <GoToDestination name="drive home" />
                  </Sequence>
                </ForceSuccess>
                <WaitForCharge name="wait for charge" />
              </Sequence>
            </ForceFailure>
            <Sequence name="meet">
              <NoticeCustomer name="somebody wants help?" />
              <Fallback name="win or leave them">
                <Sequence name="make contact">
                  <ApproachPartner name="approach" />
                  <OfferHelp name="offer help" />
                </Sequence>
                <ForceFailure name="then fail">
                  <ReleasePartner name="let them go" />
                </ForceFailure>
              </Fallback>
            </Sequence>
            <LookCloser name="look closer" />
            <KeepRunningUntilFailure name="again and again">
              <Sequence name="patrol stop">
                <ChoosePatrolStop name="choose next stop" />
                <ForceSuccess name="at best">
                  <Sequence name="visit">
                    <GoToDestination name="go there" />
                    <Pause name="pause" />
                  </Sequence>
                </ForceSuccess>
                <CountPatrolStop name="tick it off" />
              </Sequence>
            </KeepRunningUntilFailure>
          </ReactiveFallback>
          <Fallback name="serve or apologise">
            <Sequence name="serve">
              <TakeRequest name="take the request" />
              <Fallback name="guide or follow">
                <ReactiveSequence name="guide partner">
                  <DialogIs name="dialog is guiding?" stage="guiding" />
                  <Sequence name="tour">
                    <ExpectPartner name="partner is guided" role="guided" />
                    <ReactiveFallback name="until done">
                      <AllArticlesShown name="all shown?" />
                      <KeepRunningUntilFailure name="again and again">
                        <Sequence name="show one">
                          <ChooseNextArticle name="choose next article" />
                          <SayPhrase name="say follow me" phrase="follow_me" />
                          <ReactiveSequence name="lead or wait">
                            <Fallback name="stay together">
                              <PartnerIsNear name="partner near?" />
                              <WaitForPartner name="wait for them" />
                            </Fallback>
                            <LeadToDestination name="lead the way" />
                          </ReactiveSequence>
                          <SayPhrase name="say arrived" phrase="arrived" />
                          <Pause name="pause" seconds="2" />
                          <TickArticleOff name="tick the article off" />
                        </Sequence>
                      </KeepRunningUntilFailure>
                    </ReactiveFallback>
                  </Sequence>
                </ReactiveSequence>
                <ReactiveSequence name="follow on request">
                  <DialogIs name="dialog is following?" stage="following" />
                  <Sequence name="follow partner">
                    <ExpectPartner name="partner is leading" role="leading" />
                    <SayPhrase name="say following" phrase="following" />
                    <KeepRunningUntilFailure name="again and again">
                      <Fallback name="follow or search">
                        <FollowPartner name="keep up" />
                        <SearchForPartner name="search" />
                      </Fallback>
                    </KeepRunningUntilFailure>
                  </Sequence>
                </ReactiveSequence>
              </Fallback>
            </Sequence>
            <DialogIs name="dialog is idle?" stage="idle" />
            <SayPhrase name="say sorry" phrase="sorry" />
          </Fallback>
          <SayPhrase name="say goodbye" phrase="goodbye" />
          <ReleasePartner name="let them go" />
        </Sequence>
      </KeepRunningUntilFailure>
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
  </TreeNodesModel>
</root>
