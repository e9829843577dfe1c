#include "scheduler/plan.h"

#include <algorithm>
#include <array>

#include "scheduler/mix.h"

namespace heddle::detail {
namespace {

// A version byte, then records: a tag, a length and that many bytes.
constexpr std::uint8_t kEncodingVersion = 1;
constexpr std::size_t kLongestRecord = 252;
enum RecordTag : std::uint8_t { kPhaseRecord = 1, kDrawsRecord = 2, kScriptRecord = 3 };

constexpr std::array<std::string_view, 7> kPolicyNames = {
    "round-robin", "random", "weakly-fair", "strongly-fair", "apt-olderog", "burst", "lockstep"};

// Little-endian. Bytes past the end are 0.
std::uint32_t take_number(std::span<const std::uint8_t>& bytes, std::size_t width) {
  std::uint32_t value = 0;
  width = std::min(width, bytes.size());
  for (std::size_t i = 0; i < width; ++i) value |= std::uint32_t{bytes[i]} << 8 * i;
  bytes = bytes.subspan(width);
  return value;
}

PolicyKind policy_numbered(std::uint32_t number) {
  return number < kPolicyNames.size() ? static_cast<PolicyKind>(number) : PolicyKind::kRandom;
}

void decode_record(std::uint32_t tag, std::span<const std::uint8_t> payload, Plan& plan) {
  if (tag == kPhaseRecord) {
    plan.phases.push_back({policy_numbered(take_number(payload, 1)),
                           static_cast<std::uint8_t>(take_number(payload, 1)),
                           static_cast<std::uint16_t>(take_number(payload, 2)), take_number(payload, 4)});
  } else if (tag == kDrawsRecord) {
    plan.draws.insert(plan.draws.end(), payload.begin(), payload.end());
  } else if (tag == kScriptRecord) {
    while (!payload.empty()) {
      const std::uint32_t word = take_number(payload, 4);
      plan.script.push_back(word < kMaxChoiceCount ? Decision::run(word) : Decision::choose(word));
    }
  }
}

class RecordWriter {
 public:
  explicit RecordWriter(std::span<std::uint8_t> bytes) : bytes_(bytes) {}

  void put(std::size_t value, std::size_t width) {
    for (std::size_t i = 0; i < width && size_ < bytes_.size(); ++i) {
      bytes_[size_++] = static_cast<std::uint8_t>(value >> 8 * i);
    }
  }

  template <class Items, class ToNumber>
  void put_records(RecordTag tag, const Items& items, std::size_t width, ToNumber to_number) {
    for (std::size_t i = 0; i < items.size(); ++i) {
      if (i * width % kLongestRecord == 0) {
        put(tag, 1);
        put(std::min((items.size() - i) * width, kLongestRecord), 1);
      }
      put(to_number(items[i]), width);
    }
  }

  std::size_t size() const { return size_; }

 private:
  std::span<std::uint8_t> bytes_;
  std::size_t size_ = 0;
};

}  // namespace

std::span<const std::string_view> policy_names() { return kPolicyNames; }

void decode(std::span<const std::uint8_t> bytes, Plan& plan) {
  plan.clear();
  std::span<const std::uint8_t> rest = bytes;
  const bool versioned = take_number(rest, 1) == kEncodingVersion;
  while (versioned && !rest.empty()) {
    const std::uint32_t tag = take_number(rest, 1);
    const std::size_t declared = take_number(rest, 1);
    const std::size_t length = std::min(declared, rest.size());
    decode_record(tag, rest.first(length), plan);
    rest = rest.subspan(length);
  }
  if (!plan.phases.empty()) return;
  // Bytes from elsewhere still make a run of their own.
  std::uint64_t hash = 0;
  for (const std::uint8_t byte : bytes) hash = mix(hash, byte);
  plan.phases.push_back({bytes.empty() ? PolicyKind::kRandom : policy_numbered(hash >> 61),
                         static_cast<std::uint8_t>(hash >> 32), 0, static_cast<std::uint32_t>(hash)});
  if (!versioned) plan.draws.assign(bytes.begin(), bytes.end());
}

std::size_t encode(const Plan& plan, std::span<std::uint8_t> bytes) {
  RecordWriter writer(bytes);
  writer.put(kEncodingVersion, 1);
  for (const Phase& phase : plan.phases) {
    writer.put(kPhaseRecord, 1);
    writer.put(8, 1);
    writer.put(static_cast<std::size_t>(phase.policy), 1);
    writer.put(phase.knob, 1);
    writer.put(phase.steps, 2);
    writer.put(phase.seed, 4);
  }
  writer.put_records(kDrawsRecord, plan.draws, 1, [](std::uint8_t draw) { return draw; });
  writer.put_records(kScriptRecord, plan.script, 4, [](Decision decision) {
    return decision.value() | (decision.is_step() ? 0 : kMaxChoiceCount);
  });
  return writer.size();
}

}  // namespace heddle::detail
