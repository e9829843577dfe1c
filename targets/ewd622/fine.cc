// PR10 to PR12 and Scholten's version, in which a step clears one flag.

#include "ewd622/family.h"

namespace fixpoint::ewd622 {
namespace {

enum class Variant : std::uint8_t {
  kPr12,
  kSwappedLoops,
  kAlwaysConfirms,
  kScholten,  // Copies y an element at a time.
  kScholtenLateD,
};

void pr10(heddle::Component& self, State& s, const Equations& f, int i) {
  while (true) {
    self.at("G");
    if (FOR_ALL(j, s.e[j])) return;
    self.at("C");
    if (f.ok(i, s.y)) {
      self.name_step("C=");
      s.e[i] = true;
    } else {
      self.name_step("C#");
      s.y[i] = f(i, s.y);
      for_each_j(self, "E", f.n, Order::kAscending, [&](int j) { s.e[j] = false; });
    }
  }
}

template <Variant kVariant, Order kOrder>
void pr12(heddle::Component& self, State& s, const Equations& f, int i) {
  const auto copy_y = [&] { for_each_j(self, "V", f.n, kOrder, [&](int j) { s.v[i][j] = s.y[j]; }); };
  const auto clear_d = [&] { for_each_j(self, "D", f.n, kOrder, [&](int j) { s.d[j] = false; }); };
  const auto clear_e = [&] { for_each_j(self, "E", f.n, kOrder, [&](int j) { s.e[j] = false; }); };
  while (true) {
    self.at("G");
    if (FOR_ALL(j, s.e[j])) return;
    if (kVariant == Variant::kScholtenLateD) copy_y();
    self.at("S");
    s.d[i] = true;
    if (kVariant == Variant::kScholten) {
      copy_y();
    } else if (kVariant != Variant::kScholtenLateD) {
      s.v[i] = s.y;
    }
    self.at("C");
    if (f.ok(i, s.v[i])) {
      self.name_step("C=");
      s.e[i] = s.d[i] || kVariant == Variant::kAlwaysConfirms;
      continue;
    }
    self.name_step("C#");
    s.y[i] = f(i, s.v[i]);
    if (kVariant == Variant::kSwappedLoops) {
      clear_e(), clear_d();
    } else {
      clear_d(), clear_e();
    }
  }
}

template <Variant kVariant, Order kOrder = Order::kAscending>
Program fine_grained(heddle::Model<State>& model, WrongOn wrong) {
  return Program(model, wrong, "edv", "", kOrder).runs(pr12<kVariant, kOrder>);
}

template <Order kOrder>
void declare_pr12(heddle::Model<State>& model) {
  fine_grained<Variant::kPr12, kOrder>(model, WrongOn::kCopy)
      .claims({"loc_v", "inv13"})
      .does_not_claim({"inv4"});
}

template <Order kOrder>
void declare_scholten(heddle::Model<State>& model) {
  fine_grained<Variant::kScholten, kOrder>(model, WrongOn::kCopy)
      .claims({"loc_v", "loc_vs", "inv13", "inv14", "inv15", "inv18", "inv19s", "inv21", "ghost_guard"})
      .claims({"settled"})
      .does_not_claim({"inv19", "inv20"});
}

HEDDLE_MODEL(ewd622_pr10, State, "PR2, clearing the flags one at a time") {
  Program program(model, WrongOn::kNeither, "e");
  program.runs(pr10).claims({"inv13", "inv14", "inv15", "inv18"}).does_not_claim({"inv4"});
}

HEDDLE_MODEL(ewd622_pr11, State, "PR12 with the ghosts and invariants of its proof") {
  fine_grained<Variant::kPr12>(model, WrongOn::kCopy)
      .claims({"loc_v", "inv13", "inv14", "inv15", "inv18", "inv19", "inv20", "inv21", "ghost_guard"})
      .claims({"settled"});
}

HEDDLE_MODEL(ewd622_pr12, State, "The paper's last program: a copy of y, and flags cleared one at a time") {
  declare_pr12<Order::kAscending>(model);
}

HEDDLE_MODEL(ewd622_pr12_anyorder, State, "PR12, clearing the flags in any order") {
  declare_pr12<Order::kAny>(model);
}

HEDDLE_MODEL(ewd622_scholten, State, "Scholten's version of PR12 copies y an element at a time") {
  declare_scholten<Order::kAscending>(model);
}

HEDDLE_MODEL(ewd622_scholten_anyorder, State, "Scholten's version, with its loops in any order") {
  declare_scholten<Order::kAny>(model);
}

HEDDLE_MODEL(mut_pr12_swap_loops, State, "Clearing e before d lets a stale confirmation stand") {
  fine_grained<Variant::kSwappedLoops>(model, WrongOn::kBoth);
}

HEDDLE_MODEL(mut_pr12_e_true, State, "PR12 that ignores d confirms from a stale copy") {
  fine_grained<Variant::kAlwaysConfirms>(model, WrongOn::kBoth);
}

HEDDLE_MODEL(mut_scholten_late_d, State, "Setting d after the copy misses a change made during it") {
  fine_grained<Variant::kScholtenLateD>(model, WrongOn::kBoth);
}

}  // namespace
}  // namespace fixpoint::ewd622
