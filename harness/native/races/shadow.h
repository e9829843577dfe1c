#pragma once

// What the race detector remembers of memory. Each 8-byte word has a chain of cells, one for each set of its
// bytes that has been accessed as a whole. A cell of an earlier execution has an old tag, so starting afresh
// costs nothing.

#include <array>
#include <cstdint>

#include "harness/native/threads/incident.h"
#include "harness/native/threads/thread.h"
#include "harness/native/world/modules.h"

namespace heddle::detail::native {

// In a Record's `thread`: several unordered accesses. Its `time` is then the first of two clock rows, which
// hold each thread's time and place. No thread has this lane, so the record never looks ordered at a glance.
inline constexpr std::uint16_t kSeveralThreads = kMaxThreads;

// The last access of one kind. All zero if there was none.
struct Record {
  Time time;
  Place place;
  std::uint32_t thread;
};

struct alignas(64) Cell {
  std::uint32_t tag = 0;  // The generation, and below it a bit for each byte. With no bit, the word is freed.
  std::uint32_t next = 0;  // Indices into the pools, counted from 1.
  std::uint32_t sync = 0;
  bool overlaps = false;            // Another cell of the chain shares a byte.
  bool shared = false;              // Not known to be used only as one thread's local variable.
  std::array<Record, 4> records{};  // By AccessKind.

  std::uint8_t bytes() const { return static_cast<std::uint8_t>(tag); }
  Record& record(AccessKind kind) { return records[static_cast<std::size_t>(kind)]; }
};
static_assert(sizeof(Cell) == 64);

class Shadow {
 public:
  void reset();

  [[gnu::always_inline]] Cell& cell(std::uintptr_t address, std::uint8_t bytes) {
    Cell* cells = chunks_[address >> kChunkBits & (kChunks - 1)];
    if (cells != nullptr) [[likely]] {
      Cell& head = cells[index_in_chunk(address)];
      if (head.tag == (generation_ | bytes)) return head;
    }
    return find_or_add(address, bytes);
  }

  // Null if the word has not been touched in this execution.
  Cell* head(std::uintptr_t address) const {
    Cell* cells = chunks_[address >> kChunkBits & (kChunks - 1)];
    if (cells == nullptr) return nullptr;
    Cell& first = cells[index_in_chunk(address)];
    return (first.tag & ~0xffU) == generation_ ? &first : nullptr;
  }

  Cell* after(const Cell& cell) const { return cell.next != 0 ? &chained_[cell.next - 1] : nullptr; }

  [[gnu::always_inline]] Sync& sync_of(Cell& cell, const void* address) {
    if (cell.sync == 0) [[unlikely]] {
      add_sync(cell, address);
    }
    return syncs_[cell.sync - 1];
  }

  Sync* sync_if_any(const Cell& cell) const { return cell.sync != 0 ? &syncs_[cell.sync - 1] : nullptr; }

  // Any later access to the word is a use after free.
  void mark_freed(std::uintptr_t address) { slot(address) = {.tag = generation_}; }

  // For memory that may be given out again during the execution.
  void forget(Range range) const {
    for (std::uintptr_t word = range.begin; word < range.end(); word += 8) {
      if (Cell* cell = head(word)) cell->tag = 0;
    }
  }

 private:
  static constexpr unsigned kChunkBits = 24;
  static constexpr std::size_t kChunks = std::size_t{1} << (47 - kChunkBits);
  static constexpr std::size_t kCellsPerChunk = (std::size_t{1} << kChunkBits) / 8;

  static std::size_t index_in_chunk(std::uintptr_t address) { return address / 8 % kCellsPerChunk; }

  void add_sync(Cell& cell, const void* address);
  Cell& slot(std::uintptr_t address);
  Cell& find_or_add(std::uintptr_t address, std::uint8_t bytes);

  Cell** chunks_ = nullptr;
  std::uint32_t generation_ = 0;
  Pool<Cell, 1 << 26> chained_;
  Pool<Sync, 1 << 24> syncs_;
  Pool<Cell*, 1 << 20> mapped_;
};

extern constinit Shadow shadow;

// The bits of `size` bytes at an address, which lie in one word.
constexpr std::uint8_t bytes_at(std::uintptr_t address, std::size_t size) {
  return static_cast<std::uint8_t>(((1U << size) - 1) << address % 8);
}

}  // namespace heddle::detail::native
