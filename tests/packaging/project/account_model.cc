#include <heddle/model.h>

namespace {

constexpr bool kFixed = false;

struct Account {
  int balance = 0;
  int seen[2] = {};
};

void deposit(heddle::Component& self, Account& s) {
  self.at("read");
  s.seen[self.id()] = s.balance;
  if (!kFixed) self.at("write");
  s.balance = s.seen[self.id()] + 10;
}

HEDDLE_MODEL(deposits, Account, "No deposit is lost") {
  model.variable("balance", &Account::balance);
  model.variable("seen", &Account::seen);
  model.component("A", deposit);
  model.component("B", deposit);
  model.postcondition(HEDDLE_THAT(s.balance == 20));
}

}  // namespace
