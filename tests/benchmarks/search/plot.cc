#include "tests/benchmarks/search/plot.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace heddle::benchmark {
namespace {

constexpr double kLeft = 50;
constexpr double kRight = 520;
constexpr double kTop = 20;
constexpr double kBottom = 280;
constexpr int kPointsPerCurve = 40;
constexpr std::array kColours = {"#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#555555"};

double bugs_found(const Curve& curve, double executions) {
  double bugs = 0;
  for (const Trials& trials : curve.programs) {
    const auto found = std::ranges::count_if(
        trials.found, [&](std::uint64_t n) { return static_cast<double>(n) <= executions; });
    bugs += static_cast<double>(found) / static_cast<double>(trials.found.size() + trials.missed);
  }
  return bugs;
}

std::string text_at(double x, double y, const std::string& text, const char* anchor,
                    const char* colour = "black") {
  return fmt::format("<text x=\"{:.0f}\" y=\"{:.0f}\" text-anchor=\"{}\" fill=\"{}\">{}</text>\n", x, y,
                     anchor, colour, text);
}

struct Axes {
  double executions;
  double bugs;

  double x(double value) const { return kLeft + (kRight - kLeft) * std::log(value) / std::log(executions); }
  double y(double value) const { return kBottom - (kBottom - kTop) * value / bugs; }

  std::string draw() const {
    std::string svg;
    std::string grid;
    for (int tick = 1; tick <= executions; tick *= 10) {
      grid += fmt::format("M{:.0f} {}V{}", x(tick), kTop, kBottom);
      svg += text_at(x(tick), kBottom + 16, std::to_string(tick), "middle");
    }
    for (int tick = 0; tick <= bugs; tick += 10) {
      grid += fmt::format("M{} {:.0f}H{}", kLeft, y(tick), kRight);
      svg += text_at(kLeft - 6, y(tick) + 4, std::to_string(tick), "end");
    }
    svg += text_at((kLeft + kRight) / 2, kBottom + 34, "executions", "middle");
    svg += text_at(kLeft, kTop - 6, fmt::format("bugs found, of {}", bugs), "start");
    return svg + fmt::format("<path d=\"{}\" stroke=\"#ddd\"/>\n", grid);
  }
};

}  // namespace

std::string plot_bugs_found(const std::vector<Curve>& curves, std::uint64_t last) {
  const Axes axes{static_cast<double>(last), static_cast<double>(curves.at(0).programs.size())};
  std::string svg =
      "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 640 324\" font-family=\"sans-serif\" "
      "font-size=\"12\">\n"
      "<rect width=\"640\" height=\"324\" fill=\"white\"/>\n" +
      axes.draw();
  for (std::size_t i = 0; i < curves.size(); ++i) {
    std::string points;
    for (int point = 0; point <= kPointsPerCurve; ++point) {
      const double executions =
          std::round(std::pow(axes.executions, static_cast<double>(point) / kPointsPerCurve));
      points += fmt::format("{:.0f},{:.0f} ", axes.x(executions), axes.y(bugs_found(curves[i], executions)));
    }
    svg += fmt::format("<polyline points=\"{}\" fill=\"none\" stroke=\"{}\" stroke-width=\"2\"/>\n", points,
                       kColours.at(i));
    svg +=
        text_at(kRight + 12, kTop + 8 + 18 * static_cast<double>(i), curves[i].name, "start", kColours.at(i));
  }
  return svg + "</svg>\n";
}

}  // namespace heddle::benchmark
