#pragma once

// How reports and proofs refer to the parts of a model.

#include <string>

#include "harness/model/machine.h"

namespace heddle::detail {

// Its label, or "X" for the end.
std::string point_name(const Point& point);

// What the step did, within its component: "C=", "pick/high", or the name that it was given.
std::string step_action(const Move& move);

// "0.C=", or the name that it was given.
std::string step_name(const ModelDefinition& model, const Move& move);

// "P.critical", or the name that it was given. The component must be resting at `point`.
std::string assertion_name(const ModelDefinition& model, ThreadId component, const Point& point);

// The source text, or nothing if it was no macro's argument.
std::string text_of(const Spelling& spelling);

}  // namespace heddle::detail
