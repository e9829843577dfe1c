// Reproduces every row of catalogue.tsv from what explore, prove and graph write as JSON.

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <set>

#include "harness/core/registry.h"
#include "harness/core/text.h"
#include "harness/proof/program_graph.h"
#include "harness/report/result.h"
#include "heddle/proof.h"
#include "tests/catalogue/catalogue.h"
#include "tests/support/process.h"

namespace heddle::test {
namespace {

using Json = nlohmann::ordered_json;
using Words = std::set<std::string>;
using detail::join;

// Past this, a row is a benchmark's, and only safety is asked of it.
constexpr long kBenchmarkStates = 1'000'000;
#ifdef HEDDLE_SMALL_ROWS_ONLY
constexpr long kMostStates = 20'000;
#else
constexpr long kMostStates = 10'000'000;
#endif

bool is_for_prove(const std::string& check) {
  return check == "outline_local" || check == "interference_free" || check == "unaffected" ||
         check.starts_with("inductive:") || check.starts_with("valid:") || check.starts_with("triple:");
}

Words words_of(const std::string& text) {
  const std::vector<std::string> words = split(text, " ");
  return text.empty() ? Words{} : Words(words.begin(), words.end());
}

std::string in_parentheses(const std::vector<std::string>& parts) {
  return parts.size() == 1 ? parts.front() : "(" + join(parts, ",") + ")";
}

// Runs each engine at most once on a subject, and says how a row differs from what it found.
class Examiner {
 public:
  explicit Examiner(Subject subject) : subject_(std::move(subject)) {}

  // Empty if the row is reproduced.
  std::string discrepancy(const CatalogueRow& row) {
    try {
      const auto [expected, found] = compare(row);
      return expected == found ? "" : fmt::format("expected '{}', found '{}'", expected, found);
    } catch (const std::exception& error) {
      return std::string("not understood: ") + error.what();
    }
  }

  const Json& explored() {
    if (!explored_.is_null()) return explored_;
    Options options = base_options();
    options.settings.emplace(subject_.states() > kBenchmarkStates ? "safety" : "all", "true");
    if (subject_.states() > kBenchmarkStates) options.only = {"safe", "deadlock_free"};
    return explored_ = Json::parse(explore(subject_.target, options).json);
  }

 private:
  using Sides = std::pair<std::string, std::string>;

  Options base_options() const {
    return {.params = subject_.params(), .artifacts = folder_.path(), .minimize = false};
  }

  Sides compare(const CatalogueRow& row) {
    const std::string& check = row.check;
    const std::string unexplained = row.detail == "benchmark size; SPIN alone" ? "" : row.detail;
    if (check == "states" || check == "transitions" || check == "interleavings") {
      return {row.expected + unexplained, explored().at(check).dump()};
    }
    if (check == "finals") return {row.expected + " " + row.detail, finals(row)};
    if (check.starts_with("uniform:")) return {row.expected, uniform(row)};
    if (check == "term:round_robin") return {row.expected + " " + row.detail, round_robin()};
    if (check == "strongest_matrix")
      return {spelled_out(row.expected) + " " + row.detail, strongest_matrix()};
    if (check == "strongest_is_pxq") return {row.expected + " " + row.detail, strongest_is_pxq()};
    if (check == "all_zero_sets") return {row.expected, all_zero_sets()};
    if (is_for_prove(check)) return proof(row);
    const std::string verdict = explored().at("checks").at(check);
    if (!row.shortest()) return {row.expected + unexplained, verdict};
    return {fmt::format("{} in {}", row.expected, row.shortest().value_or(0)),
            verdict + " in " + explored().at("shortest").at(check).dump()};
  }

  // "{(1,0) (2,2)} y".
  std::string finals(const CatalogueRow& row) {
    std::vector<std::string> tuples;
    std::vector<std::string> names;
    for (const Json& final : explored().at("finals")) {
      std::vector<std::string> values;
      names.clear();
      for (const auto& [cell, value] : final.at("values").items()) {
        values.push_back(value.dump());
        const std::string variable = cell.substr(0, cell.find('['));
        if (names.empty() || names.back() != variable) names.push_back(variable);
      }
      tuples.push_back(in_parentheses(values));
    }
    return "{" + join(tuples, " ") + "} " + (tuples.empty() ? row.detail : in_parentheses(names));
  }

  // With as many decimals as the row has.
  std::string uniform(const CatalogueRow& row) {
    const Json& figures = explored().at("uniform");
    double value = 0;
    if (row.check == "uniform:p_x0") {
      for (const Json& final : explored().at("finals"))
        value += final.at("values").at("x") == 0 ? final.at("chance").get<double>() : 0;
    } else {
      value = row.check == "uniform:p_fail" ? figures.at("p_fail").at(row.detail)
                                            : figures.at(split(row.check, ":").at(1));
    }
    const std::size_t point = row.expected.find('.');
    return fmt::format("{:.{}f}", value, point == std::string::npos ? 0 : row.expected.size() - point - 1);
  }

  std::string round_robin() {
    const Json& run = explored().at("round_robin");
    if (run.at("ends")) return fmt::format("holds ends after {} steps", run.at("stem").dump());
    return fmt::format("fails stem {} steps, cycle {} steps", run.at("stem").dump(), run.at("cycle").dump());
  }

  // The catalogue's "all" is every invariant of the proof, of which `safe` is only a consequence.
  std::string claim_name(const std::string& check) const {
    if (check != "inductive:all") return check;
    std::vector<std::string> invariants = detail::make_target(subject_.target, base_options())->info().checks;
    std::erase_if(invariants, [](const std::string& name) {
      return !name.starts_with("inv") && !name.starts_with("loc_");
    });
    return "inductive:" + join(invariants, "+");
  }

  const Json& proved() {
    if (!proved_.is_null()) return proved_;
    Options options = base_options();
    for (const CatalogueRow& row : subject_.rows) {
      if (is_for_prove(row.check)) options.only.push_back(claim_name(row.check));
    }
    return proved_ = Json::parse(prove(subject_.target, options).json);
  }

  // The detail names all the broken obligations, or all the steps that break one, or else is one witness
  // among many.
  Sides proof(const CatalogueRow& row) {
    const std::string claim = claim_name(row.check);
    const std::string verdict = proved().at("checks").at(claim);
    if (row.detail.starts_with("false for ") || row.detail.starts_with("false from "))
      return {row.expected, verdict};
    const std::string by_steps = "broken by ";
    const bool names_steps = row.detail.starts_with(by_steps);
    const Words expected = words_of(row.detail.substr(names_steps ? by_steps.size() : 0));
    Words found;
    for (const Json& broken : proved().at("obligations")) {
      if (broken.at("check") != claim) continue;
      std::string name = broken.at(names_steps ? "step" : "name");
      // All the components of the fixed-point family give these names to their steps.
      if (name == "C=" || name == "C#")
        name = fmt::format("{}.{}", broken.at("component").get<std::string>(), name);
      found.insert(name);
    }
    return {row.expected + " " + join({expected.begin(), expected.end()}, " "),
            verdict + " " + join({found.begin(), found.end()}, " ")};
  }

  const Json& drawn() {
    if (!drawn_.is_null()) return drawn_;
    const detail::ProgramGraph graph = detail::program_graph_of(subject_.target, base_options());
    return drawn_ = Json::parse(detail::render_json(detail::graph_outcome(graph)));
  }

  // The matrix with each "1..3" as "1,2,3".
  static std::string spelled_out(const std::string& matrix) {
    std::vector<std::string> words = split(matrix, " ");
    for (std::string& word : words) {
      const std::vector<std::string> ends = split(word, "..");
      if (ends.size() != 2) continue;
      word = ends[0];
      for (int value = std::stoi(ends[0]) + 1; value <= std::stoi(ends[1]); ++value)
        word += "," + std::to_string(value);
    }
    return join(words, " ");
  }

  std::string strongest_matrix() {
    const Json& labels = drawn().at("labels");
    std::vector<std::vector<std::string>> cells(labels[0].size(),
                                                std::vector<std::string>(labels[1].size(), "-"));
    for (const Json& vertex : drawn().at("vertices")) {
      std::vector<std::string> valuations;
      for (const Json& values : vertex.at("values")) {
        valuations.emplace_back();
        for (const Json& value : values) valuations.back() += value.dump();
      }
      cells.at(vertex.at("at")[0]).at(vertex.at("at")[1]) = join(valuations, ",");
    }
    std::vector<std::string> rows(cells.size());
    for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = join(cells[i], " ; ");
    return join(rows, " / ") + " values of " + join(drawn().at("variables"), ",");
  }

  std::string strongest_is_pxq() {
    const Json& labels = drawn().at("labels");
    std::vector<std::string> cells;
    for (const Json& cell : drawn().at("normal_form").at("ruled_out")) {
      const std::vector<std::size_t> at = cell.at("at");
      cells.push_back(in_parentheses({labels[0][at[0]], labels[1][at[1]]}));
    }
    return drawn().at("checks").at("strongest_is_pxq").get<std::string>() + " " + join(cells, " ");
  }

  std::string all_zero_sets() const {
    for (int zeros = 0; zeros < 32; ++zeros) {
      Options options = base_options();
      options.params["zeros"] = std::to_string(zeros);
      const Json checks = Json::parse(prove(subject_.target, options).json).at("checks");
      for (const char* check : {"outline_true", "outline_local", "interference_free"}) {
        if (checks.at(check) != "holds") return fmt::format("{} fails for zeros={}", check, zeros);
      }
      const bool ends =
          Json::parse(explore(subject_.target, options).json).at("checks").at("term:weak") == "holds";
      if (ends != (zeros != 0)) return fmt::format("term:weak is wrong for zeros={}", zeros);
    }
    return "holds";
  }

  Subject subject_;
  TemporaryFolder folder_;
  Json explored_;
  Json proved_;
  Json drawn_;
};

TEST(Catalogue, EveryRowIsReproduced) {
  std::size_t rows = 0;
  for (const Subject& subject : catalogue()) {
    rows += subject.rows.size();
    if (subject.states() > kMostStates) continue;
    Examiner examiner(subject);
    for (const CatalogueRow& row : subject.rows) {
      EXPECT_EQ(examiner.discrepancy(row), "") << subject.title() << " " << row.check;
    }
    if (subject.states() == 0 || subject.states() > kBenchmarkStates) continue;
    const bool meant_to_fail =
        detail::make_target(subject.target, {.params = subject.params()})->info().meant_to_fail;
    EXPECT_EQ(examiner.explored().at("verdict"), meant_to_fail ? "failed" : "verified") << subject.title();
  }
  EXPECT_EQ(rows, 2269U);
}

TEST(Catalogue, ARowThatIsWrongOrNotUnderstoodFails) {
  for (const char* line : {
           "inc2_weak2\tstates\t5\t\tscript",
           "inc2_weak2\tnovelty\tholds\t\tscript",
           "inc2_weak2\tpost\tholds\tsome new kind of detail\tscript",
           "inc2_weak2\tinterference_free\tfails\tNI(a1,P2)\tscript",
           "inc2_weak2\tvalid:novelty\tholds\t\tscript",
           "inc2_weak2\tuniform:novelty\t0.5\t\tscript",
           "inc2_naive\tpost\tfails\tshortest=3\tscript",
           "ewd622_pr1\tstates@torus\t22\t\tscript",
           "no_such_target\tstates\t1\t\tscript",
       }) {
    const Subject subject = parse_catalogue(line).at(0);
    EXPECT_NE(Examiner(subject).discrepancy(subject.rows.at(0)), "") << line;
  }
  EXPECT_THROW(parse_catalogue("inc2_weak2\tstates\t4"), std::runtime_error);
}

TEST(Catalogue, EveryTargetHasAPurposeAndASource) {
  for (const Subject& subject : catalogue()) {
    const detail::TargetInfo info = detail::make_target(subject.target, {})->info();
    EXPECT_NE(info.purpose, "") << subject.target;
    EXPECT_NE(info.source, "") << subject.target;
  }
}

}  // namespace
}  // namespace heddle::test
