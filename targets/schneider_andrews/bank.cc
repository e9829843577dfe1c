#include <heddle/model.h>

#include <numeric>
#include <tuple>

#include "schneider_andrews/source.h"

namespace schneider_andrews::bank {
namespace {

constexpr int n = 3;
constexpr int kTotal = 120;

struct State {
  int a[n + 1] = {30, 40, 50};  // Accounts 1..n. The spare one is for a proof that runs step 2 with j = n.
  int j = 0;                    // Accounts counted so far.
  int cash = 0;
  bool embzl = false;

  int sum(int accounts) const { return std::accumulate(a, a + accounts, 0); }
};

enum class Guard : std::uint8_t { kNone, kAsPrinted, kRepaired };

// Moves 20 from account gra to account fds.
void transfer(heddle::Component& self, State& s, Guard guard, int gra, int fds) {
  int& from = s.a[gra - 1];
  int& to = s.a[fds - 1];
  const int G = State{}.a[gra - 1];
  const int F = State{}.a[fds - 1];
  const auto T1 = HEDDLE_HOLDS(s.sum(n) == kTotal && from == G && to == F).named("T1");
  if (guard == Guard::kNone) {
    self.at("1", T1);
  } else if (guard == Guard::kAsPrinted) {
    self.await("1", T1, HEDDLE_HOLDS((gra < s.j && fds < s.j) || (gra > s.j && fds > s.j)));
  } else {
    self.await("1", T1, HEDDLE_HOLDS((gra <= s.j && fds <= s.j) || (gra > s.j && fds > s.j)));
  }
  self.name_step("alpha");
  std::tie(from, to) = std::pair(from - 20, to + 20);
  self.finish(HEDDLE_HOLDS(s.sum(n) == kTotal && from == G - 20 && to == F + 20).named("T2"));
}

void give_verdict(heddle::Component& self, State& s) {
  self.at("4", HEDDLE_HOLDS(s.cash == s.sum(n)).named("A4"));
  s.embzl = s.cash != kTotal;
  self.finish(HEDDLE_HOLDS(s.embzl == (s.cash != kTotal)).named("A5"));
}

void auditor(heddle::Component& self, State& s) {
  while (true) {
    self.at("3", HEDDLE_HOLDS(0 <= s.j && s.j <= n && s.cash == s.sum(s.j)).named("A3"));
    if (s.j == n) break;
    self.at("2", HEDDLE_HOLDS(0 <= s.j && s.j < n && s.cash == s.sum(s.j)).named("A2"));
    s.cash += s.a[s.j++];
  }
  give_verdict(self, s);
}

void atomic_auditor(heddle::Component& self, State& s) {
  self.at("1", HEDDLE_HOLDS(s.j == 0 && s.cash == 0).named("A1"));
  s.cash = s.sum(n), s.j = n;
  give_verdict(self, s);
}

void declare_bank(heddle::Model<State>& model, void (*audit)(heddle::Component&, State&), Guard guard,
                  int gra = 1, int fds = 3) {
  model.source(section("6.3"));
  model.variable("a", &State::a).extents({n}).in(10, 70, 10);
  model.variable("j", &State::j).in(0, n);
  model.variable("cash", &State::cash).in(0, 210, 10).result();
  model.variable("embzl", &State::embzl).result();
  model.component("1", transfer, guard, gra, fds);
  model.component("2", audit);
  model.invariant("no_false_alarm", HEDDLE_THAT(!s.embzl));
  model.postcondition(HEDDLE_THAT(s.embzl == (s.cash != kTotal)));
}

HEDDLE_MODEL(bank_unsync, State, "An audit that overlaps a transfer reports embezzlement") {
  declare_bank(model, auditor, Guard::kNone);
  model.meant_to_fail();
}

HEDDLE_MODEL(bank_atomic_auditor, State, "An audit in one step cannot overlap the transfer") {
  declare_bank(model, atomic_auditor, Guard::kNone);
}

HEDDLE_MODEL(bank_conditional_as_printed, State, "The printed guard can block the transfer for good") {
  declare_bank(model, auditor, Guard::kAsPrinted);
  model.meant_to_fail();
}

HEDDLE_MODEL(bank_conditional_as_printed_12, State, "The printed guard works away from the last account") {
  declare_bank(model, auditor, Guard::kAsPrinted, 1, 2);
}

HEDDLE_MODEL(bank_conditional, State, "The transfer waits until the audit is past both accounts or neither") {
  declare_bank(model, auditor, Guard::kRepaired);
}

HEDDLE_MODEL(bank_same_account_as_printed, State, "A transfer from an account to itself creates money") {
  declare_bank(model, auditor, Guard::kRepaired, 1, 1);
  model.meant_to_fail();
}

}  // namespace
}  // namespace schneider_andrews::bank
