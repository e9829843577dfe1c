#include "harness/drivers/explore_native.h"

namespace heddle::detail {

Outcome explore_native(Target& target, const Options& /*options*/) {
  throw Inconclusive(target.info().name + " is a native target, which 'explore' cannot search yet");
}

}  // namespace heddle::detail
