<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="heddle" tests="5" failures="2" errors="1" time="2.336">
  <testsuite name="heddle" tests="5" failures="2" errors="1" time="2.336" skipped="0">
    <testcase classname="heddle" name="dying" time="0.788">
      <error type="inconclusive" message="A worker exited with status 7.">A worker exited with status 7.</error>
    </testcase>
    <testcase classname="heddle" name="meant_and_wrong" time="0.440">
      <system-out>1,000 executions
FAILED the postcondition is false: s.x == 2  (tests/campaign/subjects.cc:41)
The program ended with step store of component B.

 start  x=0 seen=[0,0,0]
  step  A            B
     1               load
     2  load
     3  store: x=1
   &gt; 4               store
now at  X            X

Saved:  artifacts/meant_and_wrong-postcondition-75576702c6.schedule
Replay: ./subjects replay meant_and_wrong artifacts/meant_and_wrong-postcondition-75576702c6.schedule

</system-out>
    </testcase>
    <testcase classname="heddle" name="meant_but_right" time="0.344">
      <failure type="did_not_fail" message="it is meant to fail, and did not">1,000 executions</failure>
    </testcase>
    <testcase classname="heddle" name="right" time="0.380">
      <system-out>1,000 executions
</system-out>
    </testcase>
    <testcase classname="heddle" name="wrong" time="0.368">
      <failure type="postcondition" message="the postcondition is false: s.x == 2">FAILED the postcondition is false: s.x == 2  (tests/campaign/subjects.cc:41)
The program ended with step store of component A.

 start  x=0 seen=[0,0,0]
  step  A       B
     1  load
     2          load
     3          store: x=1
   &gt; 4  store
now at  X       X

Saved:  artifacts/wrong-postcondition-75576702c6.schedule
Replay: ./subjects replay wrong artifacts/wrong-postcondition-75576702c6.schedule

</failure>
    </testcase>
  </testsuite>
</testsuites>
