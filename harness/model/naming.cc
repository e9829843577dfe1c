#include "harness/model/naming.h"

#include <cctype>

namespace heddle::detail {

std::string point_name(const Point& point) { return point.wait == Wait::kDone ? "X" : point.label.text(); }

std::string step_action(const Move& move) {
  if (!move.name.empty()) return move.name.text();
  const std::string alternative = move.alternative.text();
  const bool is_word =
      !alternative.empty() && std::isalnum(static_cast<unsigned char>(alternative.front())) != 0;
  return move.label.text() + (is_word ? "/" : "") + alternative;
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
