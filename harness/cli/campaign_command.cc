#include <filesystem>

#include "harness/campaign/campaign.h"
#include "harness/cli/builtin.h"
#include "harness/core/files.h"
#include "harness/core/text.h"
#include "harness/report/documents.h"

namespace heddle::detail {
namespace {

using Renderer = std::function<std::string(const Invocation&, const Outcome&)>;

std::vector<std::string> values_of_flag(const Invocation& call, const std::string& flag) {
  std::vector<std::string> values;
  for (const auto& [name, value] : call.options.settings) {
    if (name == flag) values.push_back(value);
  }
  return values;
}

void require_path(const std::string& flag, const std::string& value) {
  if (value.empty()) throw UsageError("--" + flag + " takes a path, and this one is empty");
}

std::optional<Outcome> campaign_command(Invocation& call) {
  CampaignOptions own{.meant_to_fail = values_of_flag(call, "meant-to-fail")};
  for (const std::string& shard : values_of_flag(call, "shard")) own.shard = parse_shard(shard);
  return outcome_of(run_campaign(call.operands, call.options, own));
}

std::optional<Outcome> merge_command(Invocation& call) { return outcome_of(merge_campaigns(call.operands)); }

// A build folder usually lies inside the project, so the folders above the program come last.
std::vector<std::string> source_roots_for(const Invocation& call) {
  std::vector<std::string> roots = values_of_flag(call, "source-root");
  roots.emplace_back(".");
  std::error_code unknown;
  for (auto path = std::filesystem::read_symlink("/proc/self/exe", unknown); path.has_relative_path();)
    roots.push_back(path = path.parent_path());
  return roots;
}

void add_document_flag(CommandLine& cli, const std::string& flag, const std::string& help,
                       const Renderer& render) {
  cli.flags.push_back({flag, "FILE", help, {}, [flag](Invocation& call, const std::string& path) {
                         require_path(flag, path);
                         require_writable_file(path);
                         call.options.settings.emplace(flag, path);
                       }});
  cli.writers.emplace_back([flag, render](const Invocation& call, const Outcome& outcome) {
    for (const std::string& path : values_of_flag(call, flag))
      write_file_atomically(path, render(call, outcome));
  });
}

}  // namespace

void add_campaign_command(CommandLine& cli) {
  cli.commands.push_back({"campaign", "[TARGET...]",
                          "Fuzz many targets under one budget: --time for all (60s), or --runs for each",
                          campaign_command});
  cli.commands.push_back(
      {"merge", "RESULT...", "Make one report of several campaigns' JSON results", merge_command});
  cli.flags.push_back({"corpus",
                       "DIR",
                       "Holds a folder for each target. The first is written, and others are only read "
                       "(ARTIFACTS/corpus, then corpus)",
                       {"campaign"},
                       [](Invocation& call, const std::string& path) {
                         require_path("corpus", path);
                         call.options.corpus.push_back(path);
                       }});
  cli.flags.push_back({"shard", "I/N", "Take the Ith of N shares of the targets, from 1", {"campaign"}});
  cli.flags.push_back({"meant-to-fail", "TARGET", "It must fail, as if its model said so", {"campaign"}});
  add_document_flag(cli, "junit", "Write the result as JUnit XML",
                    [](const Invocation&, const Outcome& outcome) { return render_junit(outcome); });
  add_document_flag(cli, "markdown", "Write a summary in Markdown",
                    [](const Invocation&, const Outcome& outcome) { return render_markdown(outcome); });
  add_document_flag(cli, "html", "Write the result as one self-contained page",
                    [](const Invocation& call, const Outcome& outcome) {
                      return render_html(outcome, source_roots_for(call));
                    });
  cli.flags.push_back({"source-root", "DIR", "Where --html looks first for source files"});
}

}  // namespace heddle::detail
