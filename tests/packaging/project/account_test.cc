#include <atomic>
#include <cassert>
#include <thread>

constexpr bool kFixed = false;

int main() {
  std::atomic<int> balance{0};
  const auto deposit = [&] {
    if (kFixed) {
      balance += 10;
    } else {
      balance = balance + 10;
    }
  };
  std::thread other(deposit);
  deposit();
  other.join();
  assert(balance == 20);
}
