#include <heddle/proof.h>

#include "schneider_andrews/source.h"

namespace schneider_andrews::peterson {
namespace {

using heddle::Label;

struct Side {
  bool enter = false;
  bool at3 = false;  // A ghost: this side is between its two announcements.
  bool in = false;   // A ghost of figure 9.2: this side is in its critical section.
};

struct State {
  Side side[2];
  int turn = 1;  // 1 or 2.

  bool may_enter(int i) const { return !side[1 - i].enter || turn == i + 1; }
  bool entitled(int i) const { return side[i].enter && !side[i].at3 && (may_enter(i) || side[1 - i].at3); }
};

// Figure 9.1. Component i calls its steps S1..S5 and its assertions P2..P7; the other, T and Q.
void contender(heddle::Component& self, State& s, int i, Label S, Label P) {
  Side& me = s.side[i];
  const Side& you = s.side[1 - i];
  const auto my_turn = [&] { return s.turn == i + 1; };
  while (true) {
    self.at("2", HEDDLE_HOLDS(!me.enter).named({P, 2}));
    self.name_step({S, 1});
    me.at3 = me.enter = true;
    self.at("3", HEDDLE_HOLDS(me.enter).named({P, 3}));
    self.name_step({S, 2});
    me.at3 = false, s.turn = 2 - i;
    self.await("4", HEDDLE_HOLDS(me.enter && !me.at3).named({P, 4}), HEDDLE_HOLDS(!you.enter || my_turn()));
    self.name_step({S, 3});
    self.at("5", HEDDLE_HOLDS(me.enter && !me.at3 && (!you.enter || my_turn() || you.at3)).named({P, 5}));
    self.name_step({S, 4});  // Leaves the critical section.
    me.enter = false;
    self.at("7", HEDDLE_HOLDS(!me.enter).named({P, 7}));
    self.name_step({S, 5});
  }
}

enum class Outline : std::uint8_t { kWithIn, kWithTurn, kWithoutAt };

// The same program under the other outlines.
void annotated(heddle::Component& self, State& s, int i, Label S, Label P, Outline outline) {
  Side& me = s.side[i];
  const bool with_in = outline == Outline::kWithIn;
  const auto also = [&](bool inside) {
    return with_in ? me.in == inside : outline != Outline::kWithTurn || s.turn == 1 || s.turn == 2;
  };
  while (true) {
    self.at("2", HEDDLE_HOLDS(!me.enter && also(false)).named({P, 2}));
    self.name_step({S, 1});
    me.at3 = me.enter = true;
    self.at("3", HEDDLE_HOLDS(me.enter && also(false)).named({P, 3}));
    self.name_step({S, 2});
    me.at3 = false, s.turn = 2 - i;
    const auto waiting = HEDDLE_HOLDS(me.enter && !me.at3 && also(false)).named({P, 4});
    self.await("4", waiting, HEDDLE_HOLDS(s.may_enter(i)));
    self.name_step({S, 3});
    me.in = with_in;
    if (outline == Outline::kWithoutAt) {
      self.at("5", HEDDLE_HOLDS(me.enter && s.may_enter(i)).named({P, 5}));
    } else {
      self.at("5", HEDDLE_HOLDS(s.entitled(i) && also(true)).named({P, 5}));
    }
    self.name_step({S, 4});
    me.enter = me.in = false;
    self.at("7", HEDDLE_HOLDS(!me.enter && also(false)).named({P, 7}));
    self.name_step({S, 5});
  }
}

enum class Change : std::uint8_t { kSwap, kOwnTurn, kNoTurn, kTurnOnly };

bool admitted(const State& s, int i, Change change) {
  if (change == Change::kNoTurn) return !s.side[1 - i].enter;
  return change == Change::kTurnOnly ? s.turn == i + 1 : s.may_enter(i);
}

void mutant(heddle::Component& self, State& s, int i, Label S, Label /*assertions*/, Change change) {
  Side& me = s.side[i];
  const auto announce = [&] { me.enter = true; };
  const auto yield = [&] { s.turn = change == Change::kOwnTurn ? i + 1 : 2 - i; };
  while (true) {
    self.at("2");
    self.name_step({S, 1});
    me.at3 = true;
    change == Change::kSwap ? yield() : announce();
    self.at("3");
    self.name_step({S, 2});
    me.at3 = false;
    change == Change::kSwap ? announce() : yield();
    self.await("4", HEDDLE_HOLDS(admitted(s, i, change)));
    self.name_step({S, 3});
    self.at("5");
    self.name_step({S, 4});
    me.enter = false;
    self.at("7");
    self.name_step({S, 5});
  }
}

// One side is in its non-critical section, and the other is kept waiting all the same.
template <class Guard>
auto blocked_by_idler(Guard guard) {
  return [guard](const State& s, const heddle::Control& at) {
    return (at(0, "7") && at(1, "4") && !guard(s, 1)) || (at(1, "7") && at(0, "4") && !guard(s, 0));
  };
}

template <class Guard, class Body, class... Arguments>
void declare_contenders(heddle::Model<State>& model, Guard guard, Body body, Arguments... arguments) {
  model.source(section("9"));
  model.variable("enter1", [](State& s) -> bool& { return s.side[0].enter; });
  model.variable("enter2", [](State& s) -> bool& { return s.side[1].enter; });
  model.variable("turn", &State::turn).in(0, 3);
  model.variable("AtP3", [](State& s) -> bool& { return s.side[0].at3; }).ghost();
  model.variable("AtQ3", [](State& s) -> bool& { return s.side[1].at3; }).ghost();
  model.component("1", body, 0, Label("S"), Label("P"), arguments...);
  model.component("2", body, 1, Label("T"), Label("Q"), arguments...);
  const auto needlessly_blocked = blocked_by_idler(guard);
  model.invariant("mutex", HEDDLE_THAT(at.count("5") < 2));
  model.invariant("non_blocking", HEDDLE_THAT(!needlessly_blocked(s, at)));
  model.again_and_again("enter1", HEDDLE_THAT(at(0, "5")));
}

bool petersons_guard(const State& s, int i) { return s.may_enter(i); }

void claim_9_6(heddle::Model<State>& model) {
  heddle::Proof proof(model);
  proof.excludes("not_9_6", HEDDLE_THAT(at.count("4") == 2 && !s.may_enter(0) && !s.may_enter(1)));
}

void declare_mutant(heddle::Model<State>& model, Change change) {
  declare_contenders(
      model, [change](const State& s, int i) { return admitted(s, i, change); }, mutant, change);
  model.meant_to_fail();
}

HEDDLE_MODEL(peterson_outline, State, "Peterson's mutual exclusion, with an outline that proves it") {
  declare_contenders(model, petersons_guard, contender);
  heddle::Proof proof(model);
  proof.excludes("P5_Q5_exclude", HEDDLE_THAT(at(0, "5") && at(1, "5")));
  proof.excludes("non_blocking", blocked_by_idler(petersons_guard));
}

HEDDLE_MODEL(peterson_in, State, "Peterson's algorithm, proved through ghosts that say who is inside") {
  declare_contenders(model, petersons_guard, annotated, Outline::kWithIn);
  model.variable("In1", [](State& s) -> bool& { return s.side[0].in; }).ghost();
  model.variable("In2", [](State& s) -> bool& { return s.side[1].in; }).ghost();
  const heddle::Predicate<State> I1 = HEDDLE_THAT(!s.side[0].in || s.entitled(0));
  const heddle::Predicate<State> I2 = HEDDLE_THAT(!s.side[1].in || s.entitled(1));
  model.invariant("I1", I1);
  model.invariant("I2", I2);
  heddle::Proof proof(model);
  proof.triple("I1_by_8_1", I1, I1);
  proof.triple("I2_by_8_1", I2, I2);
  proof.valid("I1_I2_exclude", HEDDLE_THAT(!(I1(s, at) && I2(s, at) && s.side[0].in && s.side[1].in)));
  proof.inductive({"I1", "I2"}).unclaimed();
}

HEDDLE_MODEL(peterson_9_6_as_printed, State, "The printed outline is too weak to exclude deadlock") {
  declare_contenders(model, petersons_guard, contender);
  claim_9_6(model);
}

HEDDLE_MODEL(peterson_9_6, State, "An outline that records that turn is 1 or 2 excludes deadlock") {
  declare_contenders(model, petersons_guard, annotated, Outline::kWithTurn);
  claim_9_6(model);
}

HEDDLE_MODEL(peterson_outline_no_at, State, "Without the ghosts, the other side falsifies the outline") {
  declare_contenders(model, petersons_guard, annotated, Outline::kWithoutAt);
  model.meant_to_fail();
}

HEDDLE_MODEL(mut_peterson_swap, State, "Yielding the turn before announcing lets both sides in") {
  declare_mutant(model, Change::kSwap);
}

HEDDLE_MODEL(mut_peterson_own_turn, State, "Taking the turn instead of yielding it lets both sides in") {
  declare_mutant(model, Change::kOwnTurn);
}

HEDDLE_MODEL(mut_peterson_no_turn, State, "Waiting on the flags alone deadlocks") {
  declare_mutant(model, Change::kNoTurn);
}

HEDDLE_MODEL(mut_peterson_turn_only, State, "Waiting on the turn alone lets an idle side block the other") {
  declare_mutant(model, Change::kTurnOnly);
}

}  // namespace
}  // namespace schneider_andrews::peterson
