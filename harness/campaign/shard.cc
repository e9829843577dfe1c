#include "harness/campaign/shard.h"

#include "harness/core/text.h"
#include "heddle/run.h"

namespace heddle::detail {

std::vector<std::string> Shard::select(const std::vector<std::string>& targets) const {
  if (count >= targets.size()) return {targets.at((index - 1) % targets.size())};
  std::vector<std::string> selected;
  for (std::size_t i = index - 1; i < targets.size(); i += count) selected.push_back(targets[i]);
  return selected;
}

Shard parse_shard(const std::string& text) {
  const std::size_t slash = text.find('/');
  const unsigned index = parse_integer<unsigned>(text.substr(0, slash)).value_or(0);
  const unsigned count =
      slash == std::string::npos ? 0 : parse_integer<unsigned>(text.substr(slash + 1)).value_or(0);
  if (index < 1 || index > count || count > kMostShards) {
    throw UsageError("--shard takes I/N, with 1 <= I <= N <= " + with_commas(kMostShards) + ", not " +
                     in_quotes(text));
  }
  return {index, count};
}

}  // namespace heddle::detail
