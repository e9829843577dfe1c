// PR1 to PR9, in which one step still clears all the flags.

#include "ewd622/family.h"

namespace fixpoint::ewd622 {
namespace {

using heddle::Component;

// Step G: whether some flag is still false.
bool goes_on(Component& self, const Equations& f, const Flags& flags) {
  self.at("G");
  return EXISTS(j, !flags[j]);
}

// Step C: whether equation i holds of `values`. If not, the step assigns y[i].
bool confirms(Component& self, State& s, const Equations& f, int i, const Values& values) {
  self.at("C");
  if (f.ok(i, values)) {
    self.name_step("C=");
    return true;
  }
  self.name_step("C#");
  s.y[i] = f(i, values);
  return false;
}

void pr1(Component& self, State& s, const Equations& f, int i, bool as_printed) {
  while (true) {
    self.at("G");
    if (as_printed ? EXISTS(j, f.ok(j, s.y)) : f.solved(s.y)) return;
    self.at("C");
    s.y[i] = f(i, s.y);
  }
}

void pr2(Component& self, State& s, const Equations& f, int i) {
  while (goes_on(self, f, s.e)) {
    if (confirms(self, s, f, i, s.y)) {
      s.e[i] = true;
    } else {
      s.e = {};
    }
  }
}

// With g for its flags, the repaired PR3 is PR6.
void pr3(Component& self, State& s, const Equations& f, int i, Flags State::*flags, bool repaired) {
  while (goes_on(self, f, s.*flags)) {
    self.at("S");
    s.v[i] = s.y;
    if (confirms(self, s, f, i, s.v[i])) {
      (s.*flags)[i] = !repaired || s.y == s.v[i];
    } else {
      s.*flags = {};
    }
  }
}

void pr4(Component& self, State& s, const Equations& f, int i) {
  while (goes_on(self, f, s.e)) {
    self.at("S");
    s.d[i] = true, s.v[i] = s.y;
    if (confirms(self, s, f, i, s.v[i])) {
      s.e[i] = s.d[i];
    } else {
      s.d = s.e = {};
    }
  }
}

void pr5(Component& self, State& s, const Equations& f, int i) {
  while (goes_on(self, f, s.e)) {
    if (confirms(self, s, f, i, s.y)) {
      s.e[i] = true;
    } else {
      s.ef = true;
      self.at("Z");
      s.e = {}, s.ef = false;
    }
  }
}

void pr5_prime(Component& self, State& s, const Equations& f, int i) {
  while (goes_on(self, f, s.e)) {
    if (confirms(self, s, f, i, s.y)) {
      s.e[i] = true;
    } else {
      if (s.k == f.n) s.k = i;
      self.at("Z");
      s.e = {}, s.k = f.n;
    }
  }
}

void pr7(Component& self, State& s, const Equations& f, int i) {
  while (goes_on(self, f, s.g)) {
    self.at("S");
    s.v[i] = s.y;
    if (confirms(self, s, f, i, s.v[i])) {
      s.g[i] = s.y == s.v[i];
    } else {
      if (s.k == f.n) s.k = i;
      self.at("Z");
      s.g = {}, s.k = f.n;
    }
  }
}

void pr8(Component& self, State& s, const Equations& f, int i) {
  while (goes_on(self, f, s.g)) {
    self.at("S");
    s.d[i] = true, s.v[i] = s.y;
    if (confirms(self, s, f, i, s.v[i])) {
      s.g[i] = s.y == s.v[i], s.e[i] = s.d[i];
    } else {
      s.d = {};
      if (s.k == f.n) s.k = i;
      self.at("Z");
      s.g = s.e = {}, s.k = f.n;
    }
  }
}

void pr9(Component& self, State& s, const Equations& f, int i) {
  while (goes_on(self, f, s.e)) {
    self.at("S");
    s.d[i] = true, s.v[i] = s.y;
    if (confirms(self, s, f, i, s.v[i])) {
      s.e[i] = s.d[i];
    } else {
      s.d = {};
      self.at("Z");
      s.e = {};
    }
  }
}

HEDDLE_MODEL(ewd622_pr1, State, "Each component tests the whole of y = f(y) in one step") {
  Program(model, WrongOn::kNeither, "").runs(pr1, false);
}

HEDDLE_MODEL(ewd622_pr1_as_printed, State, "PR1 with 'for all' in its guard stops short of a solution") {
  Program(model, WrongOn::kRing, "").runs(pr1, true);
}

HEDDLE_MODEL(ewd622_pr2, State, "A flag for each equation replaces the global test") {
  Program(model, WrongOn::kNeither, "e").runs(pr2).claims({"inv4"});
}

HEDDLE_MODEL(ewd622_pr3, State, "A component confirms its equation from a stale copy of y") {
  Program(model, WrongOn::kBoth, "ev").runs(pr3, &State::e, false).claims({"loc_v"}).does_not_claim({"inv4"});
}

HEDDLE_MODEL(ewd622_pr3_repaired, State, "PR3, confirming only if the copy is still current") {
  Program(model, WrongOn::kCopy, "ev").runs(pr3, &State::e, true).claims({"loc_v", "inv4"});
}

HEDDLE_MODEL(ewd622_pr4, State, "A second flag, d, says that the copy is still current") {
  Program(model, WrongOn::kCopy, "edv").runs(pr4).claims({"loc_v", "inv4", "inv5"});
}

HEDDLE_MODEL(ewd622_pr5, State, "PR2, clearing the flags a step after the assignment") {
  Program program(model, WrongOn::kNeither, "e", "f");
  program.runs(pr5).claims({"inv6", "inv7"}).does_not_claim({"inv4", "inv7_forall"});
}

HEDDLE_MODEL(ewd622_pr5_prime, State, "PR5 with a ghost that names who changed y first") {
  Program(model, WrongOn::kNeither, "e", "k").runs(pr5_prime).claims({"inv6p", "inv7p", "loc_k"});
}

HEDDLE_MODEL(ewd622_pr6, State, "The repaired PR3, with its flags renamed g") {
  Program(model, WrongOn::kCopy, "gv").runs(pr3, &State::g, true).claims({"loc_v", "inv4"});
}

HEDDLE_MODEL(ewd622_pr7, State, "PR6, clearing the flags a step after the assignment") {
  Program(model, WrongOn::kCopy, "gv", "k").runs(pr7).claims({"loc_v", "loc_k", "inv8", "inv9", "inv10"});
}

HEDDLE_MODEL(ewd622_pr8, State, "PR7 with d and e as ghosts, to show that e implies g") {
  Program program(model, WrongOn::kCopy, "gv", "dek");
  program.runs(pr8).claims({"loc_v", "loc_k", "inv8", "inv9", "inv10", "inv11", "inv12"});
}

HEDDLE_MODEL(ewd622_pr9, State, "PR4, clearing e a step after the assignment") {
  Program(model, WrongOn::kCopy, "edv")
      .runs(pr9)
      .claims({"loc_v", "inv11", "inv13"})
      .does_not_claim({"inv4"});
}

}  // namespace
}  // namespace fixpoint::ewd622
