// Some failures say nothing about a method: the solver refuses a range of the parameters, or its
// numbers cannot hold the mesh. Such instances are set aside, and the verdict states what is left.

#include <fmt/format.h>

#include "rule/judge.hpp"
#include "survey.hpp"

namespace layercheck::detail {
namespace {

// Of its distance from 0, or of the length. Such a layer spans 4096 doubles, which leaves a graded
// mesh a few for each step; and sums such as 1 - width keep four digits.
constexpr double thinnest_held = 0x1p-40;
constexpr int vanishing_exponent = 50;  // 1 + 2^-50 is four roundings from 1
// Of a deviation. Over two steps of 7% a smooth one, even eps^-2, bends by less than 0.02 of
// itself.
constexpr double erratic_bend = 0.1;
constexpr double nudge_factor = 1.07;

bool is_at_the_limit_of_doubles(const Instance& instance) {
  const double length = value_of(instance.task.system.right - instance.task.system.left);
  const auto too_thin = [&](const PlacedLayer& layer) {
    return layer.width <
           thinnest_held * std::max(std::abs(layer.anchor), instance.in_sweep ? 0 : length);
  };
  const bool vanishing =
      !instance.exponents.empty() && (std::ranges::max(instance.exponents) >= vanishing_exponent ||
                                      instance.depth > -std::log2(thinnest_held));
  return vanishing || std::ranges::any_of(instance.layers, too_thin);
}

/// The exponents and their differences: a solver's range is taken to be a box in these.
std::vector<double> coordinates(const ParameterSpace& space, const Instance& instance) {
  std::vector<double> result;
  for (const Axis& axis : space.axes) result.push_back(axis.exponent_in(instance.row));
  for (std::size_t i = 0; i < space.axes.size(); ++i) {
    for (std::size_t k = 0; k < i; ++k) result.push_back(result[i] - result[k]);
  }
  return result;
}

/// Whether the instance lies beyond all that the solver has answered at this resolution.
bool is_beyond_range(const Survey& survey, const Instance& refused, Resolution at) {
  if (!survey.space) return false;
  const std::vector<double> own = coordinates(*survey.space, refused);
  std::vector<bool> below(own.size());
  std::vector<bool> above(own.size());
  for (const Instance& other : survey.instances) {
    if (other.answered(at) == nullptr || !other.set_aside.empty()) continue;
    const std::vector<double> theirs = coordinates(*survey.space, other);
    for (std::size_t c = 0; c < own.size(); ++c) {
      below[c] = below[c] || theirs[c] <= own[c];
      above[c] = above[c] || theirs[c] >= own[c];
    }
  }
  return std::ranges::count(below, false) + std::ranges::count(above, false) > 0;
}

std::string excuse_for_failure(const Survey& survey, const Instance& instance, Resolution at,
                               const Measurement& measured) {
  const std::string where = instance.label;
  if (!survey.subject.capabilities().follows_method() && is_at_the_limit_of_doubles(instance))
    return fmt::format("at {} the solver breaks down, at the limit of double precision", where);
  if (instance.in_sweep) return "";
  // Many meshes divide by ln(eps) or by 1 - eps.
  const bool at_one = std::ranges::count(instance.exponents, 0) > 0 &&
                      !survey.subject.capabilities().follows_method();
  if (!at_one && (measured.no_answer.empty() || !is_beyond_range(survey, instance, at))) return "";
  const std::string& message =
      measured.no_answer.empty() ? measured.wrong_answer : measured.no_answer;
  return "the solver gives no result " + message.substr(0, message.find('\n'));
}

}  // namespace

std::string lost_in_digits(const Instance& instance, const Measurement& measured,
                           const Error& error, double share) {
  if (error.printing <=
      std::max(share * error.size, negligible_error * instance.size / instance.unit / 2))
    return "";
  return fmt::format("at {} {}", instance.label,
                     measured.single_precision ? "single precision no longer holds the mesh"
                     : measured.few_digits
                         ? "the solver's output has too few digits to show its error"
                         : "double precision no longer holds the mesh");
}

void Survey::screen() {
  if (!space) return;
  std::map<Resolution, double> largest;  // of the errors that are clear of their digits
  for (const Instance& instance : instances) {
    for (const auto& [at, measured] : instance.measurements) {
      if (measured.errors.empty() || !instance.counts()) continue;
      const Error error = error_of(instance, measured, whole_in(nodal_norm));
      if (error.size > clear_of_noise * error.printing)
        largest[at] = std::max(largest[at], error.size);
    }
  }
  for (Instance& instance : instances) {
    for (const auto& [at, measured] : instance.measurements) {
      if (!instance.set_aside.empty()) break;
      if (!measured.no_answer.empty() || !measured.wrong_answer.empty()) {
        instance.set_aside = excuse_for_failure(*this, instance, at, measured);
      } else if (!measured.errors.empty() && !(instance.in_sweep && measured.few_digits)) {
        // In the sweep's own rows, more digits are asked for instead.
        Error error = error_of(instance, measured, whole_in(nodal_norm));
        error.size = std::max(error.size, largest[at]);
        instance.set_aside = lost_in_digits(instance, measured, error, 1 / clear_of_noise);
      }
    }
  }
}

double Survey::jitter(const Instance& instance, Resolution at, double deviation) const {
  const Measurement* measured = instance.answered(at);
  const double roundoff = measured != nullptr && measured->single_precision ? 0x1p-24 : 0x1p-53;
  // An adaptive mesh is erratic too. So rounding is considered only up to what an unscaled matrix,
  // whose rows differ by N^2 over the width, can lose.
  if (!space ||
      deviation > roundoff * double(at.N * at.N) * std::exp2(instance.depth) * instance.size)
    return 0;
  std::vector<std::vector<double>> errors;
  try {
    for (const double factor : {1.0, nudge_factor, nudge_factor * nudge_factor}) {
      const std::optional<Row> row = space->milder(instance.row, factor);
      if (!row) return 0;
      const auto [task, truth] = make_problem_(*row);
      const Computed computed = last_level(solve_checked(subject, task.at(at)));
      errors.push_back(Comparison(computed, truth, {}).nodal_errors);
      if (errors.back().size() != errors[0].size()) return 0;
    }
  } catch (const std::runtime_error&) {
    return 0;  // no evidence either way
  }
  for (std::size_t r = 0; r < errors[0].size(); ++r)
    errors[0][r] += errors[2][r] - 2 * errors[1][r];
  return max_norm(errors[0]);
}

bool Survey::blames_rounding(const Instance& instance, Resolution at, double deviation) {
  Instance& own = *std::ranges::find(instances, &instance, [](const Instance& i) { return &i; });
  std::optional<double>& known = own.measurements.at(at).jitter;
  if (!(known > 0)) known = jitter(instance, at, deviation);
  if (!(known > erratic_bend * deviation)) return false;
  if (!own.in_sweep)
    own.set_aside =
        fmt::format("at {}, `N = {}` the result is erratic, as rounding makes it", own.label, at.N);
  return true;
}

}  // namespace layercheck::detail
