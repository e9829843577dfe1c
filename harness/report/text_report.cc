#include "harness/report/text_report.h"

#include <algorithm>

#include "harness/core/text.h"
#include "harness/report/interleaving.h"
#include "harness/report/result.h"

namespace heddle::detail {
namespace {

constexpr std::size_t kOutputLinesShown = 20;

std::string render_program_output(std::string_view output, const ReportStyle& style) {
  std::vector<std::string> lines;
  while (!output.empty()) {
    const std::string_view line = output.substr(0, output.find('\n'));
    output.remove_prefix(std::min(line.size() + 1, output.size()));
    std::string spaced(line);
    std::replace(spaced.begin(), spaced.end(), '\t', ' ');
    lines.push_back("  " + printable(spaced) + "\n");
  }
  if (lines.empty()) return {};
  const std::size_t hidden = style.every_step ? 0 : lines.size() - std::min(lines.size(), kOutputLinesShown);
  lines.erase(lines.begin(), lines.begin() + hidden);
  return "The program printed" + (hidden > 0 ? ", after " + counted(hidden, "line") : "") + ":\n" +
         join(lines, "") + "\n";
}

std::string render_verdict(Verdict verdict, const ReportStyle& style) {
  const std::string word(name_of(verdict));
  return verdict == Verdict::kFailed         ? style.red(word)
         : verdict == Verdict::kInconclusive ? style.yellow(word)
                                             : style.green(word);
}

}  // namespace

std::string render_finding(const Finding& finding, const ReportStyle& style) {
  const Failure& failure = finding.failure;
  std::string out = style.red("FAILED") + " " + style.bold(printable(failure.message));
  if (!failure.where.file.empty()) out += "  (" + printable(describe(failure.where)) + ")";
  out += "\n";
  for (const std::string& detail : failure.details) out += printable(detail) + "\n";
  const std::string interleaving = render_interleaving(finding.trace, failure, style);
  if (!interleaving.empty()) out += "\n" + interleaving + "\n";
  out += render_program_output(finding.trace.output, style);
  if (!finding.input.empty())
    out += "Saved:  " + printable(finding.input) + "\nReplay: " + finding.command + "\n";
  return out;
}

std::string render_outcome(const Outcome& outcome, const ReportStyle& style) {
  std::string out;
  for (const Finding& finding : outcome.findings) out += render_finding(finding, style) + "\n";
  if (!outcome.body.empty()) out += outcome.body + (outcome.body.ends_with('\n') ? "\n" : "\n\n");
  if (!outcome.target.empty()) out += printable(outcome.target) + ": ";
  out += render_verdict(outcome.verdict, style);
  if (!outcome.summary.empty()) out += ", " + printable(outcome.summary);
  out += "\n";
  for (const std::string& note : outcome.notes) out += "  " + printable(note) + "\n";
  return out;
}

}  // namespace heddle::detail
