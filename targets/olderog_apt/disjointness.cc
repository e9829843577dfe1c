// Theorems 2 and 4: splitting a step, and moving an initialization into a component. Each *_t is its *_s so
// changed, and claims the theorem's side condition.

#include <heddle/proof.h>

#include <vector>

#include "olderog_apt/source.h"

namespace olderog_apt::disjointness {
namespace {

struct State {
  int a = 0;
  int x = 0;
  int y = 0;
};

using Action = void (*)(State&);

// A component whose steps, labelled 1 and 2, are these actions.
void add_sequence(heddle::Model<State>& model, const char* name, const std::vector<Action>& actions) {
  model.component(name, [actions](heddle::Component& self, State& s) {
    self.at("1");
    actions.front()(s);
    if (actions.size() == 1) return;
    self.at("2");
    actions.back()(s);
  });
}

// `first` beside x := 2x, from x = 1.
void beside_doubling(heddle::Model<State>& model, const char* theorem, const std::vector<Action>& first) {
  model.source(place(theorem));
  model.variable("a", &State::a).in(0, 2);
  model.variable("x", &State::x).in(0, 4);
  model.initially([](State& s) { s.x = 1; });
  add_sequence(model, "1", first);
  add_sequence(model, "2", {[](State& s) { s.x *= 2; }});
  model.terminates();
}

// `first` beside y := x.
void beside_copying(heddle::Model<State>& model, const char* theorem, const std::vector<Action>& first) {
  model.source(place(theorem));
  model.variable("x", &State::x).in(0, 2);
  model.variable("y", &State::y).in(0, 2);
  add_sequence(model, "1", first);
  add_sequence(model, "2", {[](State& s) { s.y = s.x; }});
  model.terminates();
}

void claim_disjoint(heddle::Model<State>& model, const char* name, std::vector<heddle::Label> steps) {
  heddle::Proof proof(model);
  proof.disjoint(name, 0, std::move(steps));
}

void add_a(State& s) { s.x += s.a; }
void skip(State&) {}

HEDDLE_MODEL(oa_atom_ok_s, State, "A step whose first half touches nothing shared") {
  beside_doubling(model, "theorem 2", {[](State& s) { ++s.a, add_a(s); }});
}

HEDDLE_MODEL(oa_atom_ok_t, State, "Splitting that step is harmless") {
  beside_doubling(model, "theorem 2", {[](State& s) { ++s.a; }, add_a});
  claim_disjoint(model, "atomicity", {"1", "2"});
}

HEDDLE_MODEL(oa_atom_broken_s, State, "A step that raises x and lowers it again") {
  beside_copying(model, "theorem 2", {[](State& s) { ++s.x, --s.x; }});
}

HEDDLE_MODEL(oa_atom_broken_t, State, "Splitting that step shows the raised x") {
  beside_copying(model, "theorem 2", {[](State& s) { ++s.x; }, [](State& s) { --s.x; }});
  claim_disjoint(model, "atomicity", {"1", "2"});
}

void raise_if_zero(heddle::Component& self, State& s) {
  self.at("1");
  if (s.x == 0) ++s.x;
}

void test_then_raise(heddle::Component& self, State& s) {
  self.at("1");
  if (s.x == 0) {
    self.at("2");
    ++s.x;
  } else {
    self.at("3");
  }
}

void beside_raising(heddle::Model<State>& model, void (*first)(heddle::Component&, State&)) {
  model.source(place("theorem 2"));
  model.variable("x", &State::x).in(0, 2);
  model.component("1", first);
  model.component("2", raise_if_zero);
  model.terminates();
}

HEDDLE_MODEL(oa_atom_if_broken_s, State, "Two atomic conditionals raise x once") {
  beside_raising(model, raise_if_zero);
}

HEDDLE_MODEL(oa_atom_if_broken_t, State, "Splitting a test from its branch can raise x twice") {
  beside_raising(model, test_then_raise);
  claim_disjoint(model, "atomicity", {"1"});
}

HEDDLE_MODEL(oa_init_ok_s, State, "A variable that only one component uses is initialized outside it") {
  beside_doubling(model, "theorem 4", {add_a});
  model.initially([](State& s) { s.a = 1; });
}

HEDDLE_MODEL(oa_init_ok_t, State, "Moving that initialization inside is harmless") {
  beside_doubling(model, "theorem 4", {[](State& s) { s.a = 1; }, add_a});
  claim_disjoint(model, "initialization", {"1"});
}

HEDDLE_MODEL(oa_init_broken_s, State, "A shared variable is initialized outside the components") {
  beside_copying(model, "theorem 4", {skip});
  model.initially([](State& s) { s.x = 1; });
}

HEDDLE_MODEL(oa_init_broken_t, State, "Moving that initialization inside lets the other read x too soon") {
  beside_copying(model, "theorem 4", {[](State& s) { s.x = 1; }, skip});
  claim_disjoint(model, "initialization", {"1"});
}

}  // namespace
}  // namespace olderog_apt::disjointness
