// prove, graph and compare as a user meets them. docs/proofs.md quotes the golden files.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <nlohmann/json.hpp>

#include "harness/proof/program_graph.h"
#include "heddle/proof.h"
#include "tests/support/process.h"

namespace heddle::test::commands {
namespace {

using ::testing::HasSubstr;

Finished run_heddle(std::vector<std::string> arguments, const TemporaryFolder& folder = {}) {
  const std::string program = binary_path("bin/heddle");
  arguments.insert(arguments.begin(), program);
  Finished finished = run_process(arguments, folder.path());
  for (std::size_t at = 0; (at = finished.out.find(program)) != std::string::npos;) {
    finished.out.replace(at, program.size(), "heddle");
  }
  return finished;
}

void expect_output(const std::string& name, int status, const std::vector<std::string>& arguments) {
  const Finished finished = run_heddle(arguments);
  EXPECT_EQ(finished.status, status) << name << "\n" << finished.err;
  expect_golden("tests/proof/golden/" + name, finished.out);
}

TEST(ProofCommands, PrintTheirReports) {
  expect_output("naive.txt", 1, {"prove", "outline_naive"});
  expect_output("weak.txt", 1, {"prove", "outline_weakened"});
  expect_output("proved.txt", 0, {"prove", "outline_proved"});
  expect_output("ghost_leak.txt", 1, {"prove", "inc2_ghost_leak", "--only", "ghosts_harmless"});
  expect_output("strengthening.txt", 1, {"prove", "tak8_peterson", "--only", "inductive:pxq+M44"});
  expect_output("all.txt", 0, {"prove", "tak4_countdown", "--all"});
  expect_output("not_disjoint.txt", 1, {"prove", "oa_atom_broken_t"});
  expect_output("matrix.txt", 0, {"graph", "tak4_countdown", "--matrix"});
  expect_output("graph.dot", 0, {"graph", "tak4_countdown"});
  expect_output("split.txt", 1, {"compare", "oa_atom_broken_s", "oa_atom_broken_t"});
  expect_output("fairness.txt", 0,
                {"compare", "zero_search_nondet", "zero_search_scheduled", "--semantics", "fair:total"});
}

TEST(ProofCommands, RefuseBadUsage) {
  const std::pair<std::vector<std::string>, std::string> cases[] = {
      {{"compare", "inc2_done"}, "takes two targets"},
      {{"compare", "inc2_done", "nothing"}, "nothing"},
      {{"compare", "inc2_done", "inc2_naive", "--semantics", "weak"}, "--semantics takes"},
      {{"compare", "inc2_done", "inc2_naive", "--param", "n=2"}, "unknown parameter"},
      {{"compare", "inc2_done", "stop_loop"}, "no result of the same name"},
      {{"graph", "sum_array", "--matrix"}, "two components"},
      {{"prove", "stop_loop"}, "'explore' decides term"},
  };
  for (const auto& [arguments, cause] : cases) {
    const Finished finished = run_heddle(arguments);
    EXPECT_EQ(finished.status, 2) << cause;
    EXPECT_THAT(finished.err, HasSubstr(cause));
  }
}

// "=" or "#" for each of partial, total, fair, and fair against total.
std::string likeness(const std::string& first, const std::string& second) {
  const TemporaryFolder folder;
  const std::vector<std::string> readings = {"partial", "total", "fair", "fair:total"};
  Options options{.artifacts = folder.path()};
  for (const std::string& reading : readings) options.settings.emplace("semantics", reading);
  const Result result = compare(first, second, options);
  const nlohmann::json json = nlohmann::json::parse(result.json);
  for (const nlohmann::json& failure : json.at("failures")) {
    const Verdict replayed = replay(failure.at("target"), {failure.at("input")}).verdict;
    EXPECT_EQ(replayed, failure.at("kind") == "postcondition" ? Verdict::kPassed : Verdict::kFailed)
        << result.report;
  }
  std::string signs;
  for (const std::string& reading : readings)
    signs += json.at("checks").at("same:" + reading) == "holds" ? "=" : "#";
  return signs;
}

TEST(Compare, AgreesWithTheTheorems) {
  EXPECT_EQ(likeness("oa_fixpoint_nondet", "oa_fixpoint_parallel"), "===#");
  EXPECT_EQ(likeness("zero_search_nondet", "zero_search_t"), "===#");
  EXPECT_EQ(likeness("zero_search_t", "zero_search"), "===#");
  EXPECT_EQ(likeness("oa_par_broken_s", "oa_par_broken_t"), "####");
  EXPECT_EQ(likeness("zero_search_nondet", "zero_search_scheduled"), "=#==");
  EXPECT_EQ(likeness("oa_fair_broken_s", "oa_fair_broken_t"), "==##");
  EXPECT_EQ(likeness("zero_search", "mut_zero_search_assign"), "==##");
  EXPECT_EQ(likeness("bank_conditional", "bank_conditional_as_printed"), "=###");
}

struct Bit {
  int x = 0;
};

void declare_bit(Model<Bit>& model, const std::string& name, int flip) {
  model.variable("x", &Bit::x);
  model.initially([](Bit& s, Chooser& any) { s.x = any.choose(0, 1); });
  model.component(name, [flip](Component& self, Bit& s) { self.at("1"), s.x ^= flip; });
}

HEDDLE_MODEL(keeps_bit, Bit, "Leaves x as it is") { declare_bit(model, "P", 0); }
HEDDLE_MODEL(flips_bit, Bit, "Inverts x") { declare_bit(model, "say \"\\N\" & \n", 1); }

TEST(Compare, MatchesTheRunsOfEachInput) {
  EXPECT_EQ(likeness("keeps_bit", "flips_bit"), "####");
  EXPECT_EQ(likeness("keeps_bit", "keeps_bit"), "====");
}

TEST(Graph, KeepsNamesAsText) {
  const std::string dot = detail::render_dot(detail::program_graph_of("flips_bit", {}));
  EXPECT_THAT(dot, HasSubstr(R"([label="say \"\\N\" &amp; \\x0a.1"];)"));
}

}  // namespace
}  // namespace heddle::test::commands
