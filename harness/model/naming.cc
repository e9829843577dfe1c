#include "harness/model/naming.h"

namespace heddle::detail {

std::string point_name(const Point& point) { return point.wait == Wait::kDone ? "X" : point.label.text(); }

std::string step_action(const Move& move) {
  return move.name.empty() ? move.label.text() + move.alternative.text() : move.name.text();
}

std::string step_name(const ModelDefinition& model, const Move& move) {
  return move.name.empty() ? model.components[move.component].name + "." + step_action(move)
                           : step_action(move);
}

std::string assertion_name(const ModelDefinition& model, ThreadId component, const Point& point) {
  const Label name = point.assertion.spelling().name;
  return name.empty() ? model.components[component].name + "." + point_name(point) : name.text();
}

std::string text_of(const Spelling& spelling) { return spelling.text != nullptr ? spelling.text : ""; }

}  // namespace heddle::detail
