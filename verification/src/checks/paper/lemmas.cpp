// The paper's bounds, as claims. Those for m equations reduce to the paper's at m = 2. Without
// convection they are the standard ones [Linss 2010], with sqrt(eps) for the widths.

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "checks/checks.hpp"
#include "lemma_setting.hpp"

namespace layercheck::detail::checks {
namespace {

std::string primed(const char* function, std::size_t i, int order) {
  return fmt::format("{}{}{}", function, i, std::string(std::size_t(order), '\''));
}

/// The width of layer i, to a power.
std::string width(const LemmaSetting& setting, std::size_t i, int power) {
  return fmt::format("eps{}^{}", i, setting.reaction ? power / 2.0 : power);
}

/// For each unknown and each order from `lowest` to 3.
CheckResult judge_derivatives(LemmaSetting& setting, const char* name, const char* term, int lowest,
                              const std::function<std::string(std::size_t, int)>& bound) {
  std::vector<Lemma> lemmas;
  for (std::size_t i = 1; i <= setting.size; ++i) {
    for (int k = lowest; k <= 3; ++k)
      lemmas.push_back(
          {"`" + primed(name, i, k) + "`",
           fmt::format("abs({}) <= C*({})", fmt::format(fmt::runtime(term), primed("u", i, k)),
                       bound(i, k))});
  }
  return setting.judge(lemmas);
}

/// The largest of a term over the equations; {0} is their number.
std::string largest(const LemmaSetting& setting, const char* term) {
  std::string text = "max(0";
  for (std::size_t i = 1; i <= setting.size; ++i) text += ", " + fmt::format(fmt::runtime(term), i);
  return text + ")";
}

/// Lemma 3.5 for one derivative: on either side of a crossing point, of w itself, of its Taylor
/// polynomial about that point, or of what the polynomial leaves.
void add_splitting(std::vector<Lemma>& lemmas, const std::string& name, std::size_t i, int crossing,
                   int degree, int order, bool remainder, const std::string& bound) {
  const std::string centre =
      fmt::format("min(left + {}*eps1*eps2*ln(eps2/eps1)/(alpha*(eps2 - eps1)), right)", crossing);
  const std::string own = fmt::format("layer({})", primed("u", i, order));
  std::string taylor = fmt::format("layer({}({}))", primed("u", i, order), centre);
  if (degree > order)
    taylor += fmt::format(" + (x - {1})*layer({0}({1}))", primed("u", i, degree), centre);
  const auto add = [&](const std::string& term, const char* side) {
    lemmas.push_back(
        {name, fmt::format("abs({}) <= C*{}", term, bound), fmt::format("x {} {}", side, centre)});
  };
  // Before the point the polynomial is a constant and the bound is larger, so the point decides.
  remainder ? add(own + " - (" + taylor + ")", "<") : add(own, ">=");
}

}  // namespace

CheckResult derivative_bounds(CheckContext& context) {
  LemmaSetting& s = context.lemma_setting();
  // As v + w, which are needed anyway; the check of the decomposition holds that against u.
  return judge_derivatives(s, "u", "smooth({0}) + layer({0})", 1, [&](std::size_t i, int k) {
    const std::string size =
        fmt::format("({} + {}*{})", largest(s, "norm_max(smooth(u{0}) + layer(u{0}))"),
                    s.reaction ? "1" : fmt::format("eps{}", i), largest(s, "norm_max(f{})"));
    if (k < 3) return size + "/" + width(s, i, k);
    return fmt::format("{}/({}*{}) + norm_max(f{}')/eps{}", size, width(s, i, 2), width(s, 1, 1), i,
                       i);
  });
}

CheckResult smooth_component(CheckContext& context) {
  LemmaSetting& s = context.lemma_setting();
  return judge_derivatives(s, "v", "smooth({})", 0, [&](std::size_t i, int k) {
    return k < 3 ? "1" : "1/" + width(s, i, 1);
  });
}

CheckResult layer_component(CheckContext& context) {
  LemmaSetting& s = context.lemma_setting();
  return judge_derivatives(s, "w", "layer({})", 0, [&](std::size_t i, int k) {
    std::vector<std::string> terms;
    for (std::size_t q = k == 0 ? s.size : k < 3 ? i : 1; q <= s.size; ++q) {
      terms.push_back(q < i && !s.reaction ? fmt::format("B{0}/(eps{0}*eps{1})", q, i)
                                           : fmt::format("B{}/{}", q, width(s, q, k)));
    }
    return fmt::to_string(fmt::join(terms, " + "));
  });
}

CheckResult decomposition(CheckContext& context) {
  constexpr double tolerance = 1e-9;  // of the solution; a reference in doubles has 5e-11
  LemmaSetting& s = context.lemma_setting();
  std::vector<Lemma> lemmas;
  for (std::size_t i = 1; i <= s.size; ++i) {
    lemmas.push_back(
        {fmt::format("`u{}`", i), fmt::format("abs(u{0} - smooth(u{0}) - layer(u{0})) <= {1}*{2}",
                                              i, tolerance, largest(s, "1 + norm_max(u{})"))});
  }
  CheckResult result = s.judge(lemmas);
  const double share =
      std::ranges::max(result.measured, {}, [](const auto& entry) { return entry.second; }).second;
  result.measured = {{"difference", tolerance * share}};
  if (result.verdict == Verdict::pass) result.summary = "they agree to `1e-9` of the solution";
  return result;
}

CheckResult asymptotic_expansion(CheckContext& context) {
  std::vector<Lemma> lemmas;
  for (const int i : {1, 2})
    lemmas.push_back(
        {fmt::format("`v{}`", i),
         fmt::format("abs(smooth(u{0}) - reduced(u{0}) - eps2*correction(u{0})) <= C*eps2^2", i)});
  return context.lemma_setting().judge(lemmas);
}

CheckResult layer_splitting(CheckContext& context) {
  std::vector<Lemma> lemmas;
  add_splitting(lemmas, "`w11'''`", 1, 3, 3, 3, false, "B2/eps2^3");
  add_splitting(lemmas, "`w12''`", 1, 3, 3, 2, true, "B1/eps1^2");
  add_splitting(lemmas, "`w21'''`", 2, 1, 3, 3, false, "B2/eps2^3");
  add_splitting(lemmas, "`w22''`", 2, 1, 3, 2, true, "B1/eps2^2");
  add_splitting(lemmas, "`w11''` about `x_2`", 1, 2, 2, 2, false, "B2/eps2^2");
  add_splitting(lemmas, "`w12'` about `x_2`", 1, 2, 2, 1, true, "B1/eps1");
  return context.lemma_setting().judge(lemmas);
}

}  // namespace layercheck::detail::checks
