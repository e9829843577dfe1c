#include "tests/explore/random_program.h"

#include <heddle/model.h>

#include <random>

namespace heddle::test {

RandomProgram::RandomProgram(int seed, bool hidden) {
  std::mt19937 random(static_cast<unsigned>(seed));
  const auto below = [&](int count) { return static_cast<int>(random() % static_cast<unsigned>(count)); };
  starts = below(4) == 0 ? 2 : 1;
  components.resize(below(3) == 0 && !hidden ? 3 : 2);
  for (auto& code : components) {
    for (int label = 0; label < kLabels; ++label) {
      Instruction& instruction = code[label];
      instruction.awaits = below(3) == 0;
      for (int value = 0; value < kValues; ++value) {
        for (Case& option : instruction.cases[value]) {
          option.open = !instruction.awaits || below(4) != 0;
          for (int count = below(8) == 0 ? 2 : 1; count > 0; --count) {
            option.effects.push_back({below(2) == 0 ? value : below(kValues),
                                      below(3) == 0 ? below(label + 1) : label + 1, hidden ? below(2) : 0});
          }
        }
      }
    }
  }
  for (int value = 0; value < kValues; ++value) {
    for (int label = 0; label <= kLabels; ++label) {
      safe[value][label] = below(12) != 0;
      trigger[value][label] = below(4) == 0;
      goal[value][label] = below(3) == 0 || (label == kEnd && below(4) != 0);
    }
  }
}

namespace {

struct SharedValue {
  int value = 0;
};

void interpret(Component& self, SharedValue& s, const RandomProgram& program) {
  int local = 0;
  for (int label = 0; label != RandomProgram::kEnd;) {
    const RandomProgram::Instruction& instruction = program.components[self.id()][label];
    if (instruction.awaits) {
      self.await({"L", label}, HEDDLE_HOLDS(instruction.cases[s.value][local].open));
    } else {
      self.at({"L", label});
    }
    const auto& effects = instruction.cases[s.value][local].effects;
    const RandomProgram::Effect& effect = effects[self.choose(0, static_cast<int>(effects.size()) - 1)];
    s.value = effect.value;
    label = effect.label;
    local = effect.local;
  }
}

Predicate<SharedValue> as_predicate(const RandomProgram::Property& property) {
  return HEDDLE_THAT(property[s.value][at.done(0) ? RandomProgram::kEnd : at.label(0).index()]);
}

HEDDLE_MODEL(random_program, SharedValue, "A program drawn from a seed") {
  const RandomProgram program(model.parameter("seed", 0, 0, 1'000'000),
                              model.parameter("hidden", 0, 0, 1) != 0);
  model.variable("value", &SharedValue::value);
  model.initially([starts = program.starts](SharedValue& s, Chooser& chooser) {
    s.value = chooser.choose(0, starts - 1);
  });
  for (std::size_t i = 0; i < program.components.size(); ++i)
    model.component(std::to_string(i), interpret, program);
  model.invariant("safe", as_predicate(program.safe));
  model.terminates();
  model.again_and_again("recurs", as_predicate(program.goal));
  model.leads_to("responds", as_predicate(program.trigger), as_predicate(program.goal));
}

}  // namespace
}  // namespace heddle::test
