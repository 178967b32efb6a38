#include <fmt/format.h>

#include "chebyshev.hpp"
#include "layercheck/detail/clones.hpp"
#include "layercheck/internal/evaluation.hpp"
#include "layercheck/internal/on_rectangle.hpp"
#include "layercheck/limits.hpp"
#include "plane/sheet.hpp"
#include "series.hpp"

namespace layercheck {

using detail::convert;
using detail::Precise;

struct Reference::Data {
  struct Piece {
    std::vector<Precise> exact;                 // empty if the doubles are all there is
    std::array<std::vector<double>, 5> series;  // of the value and four derivatives
    std::array<double, 5> error{}, rounding{};
  };
  std::size_t m = 0, shown = 0;
  int digits = 0;
  double norm = 0, error = 0;
  std::vector<Precise> points;
  std::vector<double> from_left, from_right, widths;
  std::vector<Piece> pieces;
  std::optional<Mesh> joints;  // only if an element is too narrow for those distances
  detail::Evolution evolution;
  std::shared_ptr<const detail::Sheet> sheet;  // on a rectangle, in place of the pieces

  void require_interval() const {
    if (sheet) throw InputError("this solution lies on a rectangle. Use at or decimals_at.");
  }

  [[nodiscard]] std::size_t element_at(const Precise& x) const {
    require_interval();
    return std::size_t(std::upper_bound(points.begin() + 1, points.end() - 1, x) - points.begin()) -
           1;
  }

  /// The element that holds a point, and the point's place in it, from -1 to 1.
  [[nodiscard]] std::pair<std::size_t, double> locate(Point point, std::size_t likely = 0) const {
    require_interval();
    if (joints) {
      const std::size_t e = joints->step_at(point);
      return {e, std::clamp(2 * gap(joints->nodes[e], point, joints->length()) / widths[e] - 1,
                            -1.0, 1.0)};
    }
    const double s = point.distance();
    if (point.end() == End::left && s > from_left[likely] && s < from_left[likely + 1])
      return {likely, std::min(2 * (s - from_left[likely]) / widths[likely] - 1, 1.0)};
    if (point.end() == End::left) {
      const auto next = std::upper_bound(from_left.begin() + 1, from_left.end() - 1, s);
      const auto e = std::size_t(next - from_left.begin()) - 1;
      return {e, std::min(2 * (s - from_left[e]) / widths[e] - 1, 1.0)};
    }
    const auto next =
        std::lower_bound(from_right.begin() + 1, from_right.end() - 1, s, std::greater());
    const auto e = std::size_t(next - from_right.begin()) - 1;
    return {e, std::max(1 - 2 * (s - from_right[e + 1]) / widths[e], -1.0)};
  }
};

namespace detail {
namespace {

// While one element is this far from resolved, a much smaller tail elsewhere may only be its echo.
constexpr double unresolved = 1e-4;
constexpr double echo = 1e-3;

double total(const std::vector<double>& terms) {
  double sum = 0;
  for (const double term : terms) sum += std::abs(term);
  return sum;
}

std::vector<double> difference(const Series& coarse, const Series& fine, std::size_t piece) {
  std::vector<double> result = fine.coefficients[piece];
  for (std::size_t k = 0; k < coarse.coefficients[piece].size(); ++k) {
    result[k] = fine.exact.empty()
                    ? result[k] - coarse.coefficients[piece][k]
                    : convert<double>(Precise(fine.exact[piece][k] - coarse.exact[piece][k]));
  }
  return result;
}

/// `value` rounded to a multiple of 10^place.
std::string spell(const Precise& value, int place, bool positional) {
  const Precise units = round(abs(value) / pow(Precise(10), place));
  std::string digits = units.str(1, std::ios::fixed);
  digits.erase(digits.find('.'));
  const std::string sign = value < 0 && units != 0 ? "-" : "";
  if (positional && place < 0) {
    const auto decimals = std::size_t(-place);
    if (digits.size() <= decimals) digits.insert(0, decimals + 1 - digits.size(), '0');
    return sign + digits.insert(digits.size() - decimals, ".");
  }
  const int exponent = place + int(digits.size()) - 1;
  if (digits.size() > 1) digits.insert(1, ".");
  return fmt::format("{}{}e{}", sign, digits, exponent);
}

/// Cut off at `digits` of its size, or sooner if its error asks for that.
Decimal as_decimal(const Precise& value, double error, double size, int digits) {
  if (size == 0) return {"0", 0};
  int place = int(std::floor(std::log10(size))) - digits;
  if (error > 0) place = std::max(place, int(std::ceil(std::log10(2 * error))));
  return {spell(value, place, size > 1e-4 && size < 1e12), error + std::pow(10.0, place) / 2};
}

void require_inside(const Precise& at, const Precise& low, const Precise& high, const char* name) {
  const Precise slack = 1e-200 * (high - low);
  if (at >= low - slack && at <= high + slack) return;
  throw InputError(fmt::format(
      "{0} = {1:g} is outside the interval, by {2:.2g}. Choose {0} from {3:g} to {4:g}.", name,
      convert<double>(at), convert<double>(Precise(at < low ? low - at : at - high)),
      convert<double>(low), convert<double>(high)));
}

std::array<Point, 2> point_of(const Sheet& sheet, const Formula& x, const Formula& y) {
  std::array<Point, 2> point;
  for (const std::size_t axis : {0U, 1U}) {
    const Precise place = precise_value(axis == 0 ? x : y);
    const Precise low = precise_value(sheet.grid->extents.at(axis)[0]);
    const Precise high = precise_value(sheet.grid->extents.at(axis)[1]);
    require_inside(place, low, high, axis_names.at(axis));
    point.at(axis) = point_at(place, low, high);
  }
  return point;
}

}  // namespace

double error_near(const Reference& truth, const Formula& x, const Formula& y) {
  return sheet_of(truth).error_at(point_of(sheet_of(truth), x, y), {});
}

Reference make_reference(std::shared_ptr<const Sheet> sheet, int digits) {
  auto data = std::make_shared<Reference::Data>();
  data->m = data->shown = sheet->m;
  data->digits = digits;
  data->norm = sheet->norm;
  data->error = std::ranges::max(sheet->errors);
  data->sheet = std::move(sheet);
  return Reference(std::move(data));
}

const Sheet& sheet_of(const Reference& reference) {
  if (reference.data().sheet) return *reference.data().sheet;
  throw InputError("this solution lies on an interval. Use its call operator, or decimals.");
}

double Series::tail(std::size_t element) const {
  double size = 0;
  for (std::size_t i = 0; i < std::min(m, components.sought); ++i) {
    const std::vector<double>& c = coefficients[element * m + i];
    for (std::size_t k = c.size() - 3; k < c.size(); ++k) {
      size = std::max(size, std::abs(c[k]));
    }
  }
  return size;
}

bool Series::mark_unresolved(double tolerance, std::vector<bool>& marked) const {
  marked.assign(coefficients.size() / m, false);
  double worst = 0;
  for (std::size_t e = 0; e < marked.size(); ++e) worst = std::max(worst, tail(e));

  const double threshold = std::max(tolerance * norm, worst > unresolved * norm ? echo * worst : 0);
  for (std::size_t e = 0; e < marked.size(); ++e) marked[e] = tail(e) > threshold;
  return worst > tolerance * norm;
}

double distance(const Series& coarse, const Series& fine) {
  double worst = 0;
  for (std::size_t p = 0; p < fine.coefficients.size(); ++p) {
    const double size = total(difference(coarse, fine, p));
    if (!std::isfinite(size)) return std::numeric_limits<double>::infinity();
    if (fine.is_sought(p)) worst = std::max(worst, size);
  }
  return worst;
}

void check_digits(int digits) {
  if (digits >= 1 && digits <= limits::digits) return;
  throw InputError(
      fmt::format("{} digits are out of range. Ask for 1 to {}.", digits, limits::digits));
}

RoundedValue rounded_value(const Reference& reference, Point point, std::size_t i, int derivative) {
  const auto [e, s] = reference.data().locate(point);
  const Reference::Data::Piece& piece = reference.data().pieces.at(e * reference.data().m + i);
  const auto k = std::size_t(derivative);
  return {sum_series(piece.series.at(k), s), piece.error.at(k), piece.rounding.at(k)};
}

const std::vector<Precise>& joints_of(const Reference& reference) {
  return reference.data().points;
}

std::vector<Precise> series_of(const Reference& reference, std::size_t element, std::size_t i) {
  const Reference::Data::Piece& piece =
      reference.data().pieces.at(element * reference.data().m + i);
  return piece.exact.empty() ? std::vector<Precise>(piece.series[0].begin(), piece.series[0].end())
                             : piece.exact;
}

std::function<std::vector<double>(double)> trace_of(const Reference& reference,
                                                    const std::vector<Point>& points) {
  return reference.data().evolution.trace(points);
}

Reference printed_to(const Reference& reference, int digits) {
  auto data = std::make_shared<Reference::Data>(reference.data());
  data->digits = digits;
  return Reference(std::move(data));
}

Reference with_helpers_shown(const Reference& reference) {
  if (reference.size() == reference.data().m) return reference;
  auto data = std::make_shared<Reference::Data>(reference.data());
  data->shown = data->m;
  return Reference(std::move(data));
}

std::vector<Decimal> constants_of(const Reference& reference, const System& system) {
  const std::vector<Decimal> all = with_helpers_shown(reference).decimals(system.left);
  return {all.begin() + std::ptrdiff_t(system.shown()),
          all.begin() + std::ptrdiff_t(sought_in(system))};
}

Reference with_evolution(const Reference& last, Evolution evolution) {
  auto data = std::make_shared<Reference::Data>(last.data());
  data->norm = evolution.norm;
  data->error = evolution.error;
  data->evolution = std::move(evolution);
  return Reference(std::move(data));
}

Precise precise_value(const Reference& reference, const Precise& x, std::size_t i, int derivative) {
  const Reference::Data& data = reference.data();
  const std::size_t e = data.element_at(x);
  const Precise width = data.points[e + 1] - data.points[e];
  std::vector<Precise> series = series_of(reference, e, i);
  for (int k = 0; k < derivative; ++k) series = differentiate_series(series, width);
  return sum_series(series, Precise(2 * (x - data.points[e]) / width - 1));
}

Reference make_reference(const Partition& partition, const Series& coarse, Series fine, int digits,
                         double safety) {
  auto data = std::make_shared<Reference::Data>();
  data->m = fine.m;
  data->shown = std::min(fine.m, fine.components.shown);
  data->digits = digits;
  data->norm = fine.norm;
  data->error = safety * (distance(coarse, fine) + fine.rounding);
  data->points = partition.points;
  for (const Precise& x : partition.points) {
    data->from_left.push_back(convert<double>(Precise(x - partition.points.front())));
    data->from_right.push_back(convert<double>(Precise(partition.points.back() - x)));
  }
  for (std::size_t e = 0; e < partition.size(); ++e) {
    data->widths.push_back(convert<double>(Precise(partition.points[e + 1] - partition.points[e])));
    if (!data->joints && Point(End::left, std::min(data->from_left[e], data->from_right[e + 1]))
                             .dwarfs(data->widths[e]))
      data->joints = partition.as_mesh();
  }
  for (std::size_t p = 0; p < fine.coefficients.size(); ++p) {
    const double width = data->widths[p / fine.m];
    std::vector<double> change = difference(coarse, fine, p);
    std::vector<double> series = fine.coefficients[p];
    Reference::Data::Piece& piece = data->pieces.emplace_back();
    if (!fine.exact.empty()) piece.exact = std::move(fine.exact[p]);
    for (std::size_t k = 0; k < piece.series.size(); ++k) {
      // An error that is smooth across the element shows in its neighbours' derivatives only.
      piece.error.at(k) = safety * total(change) + data->error / std::pow(width, double(k));
      piece.rounding.at(k) = 1e-14 * total(series);
      piece.series.at(k) = series;
      change = differentiate_series(change, width);
      series = differentiate_series(series, width);
    }
    std::vector<double>& values = piece.series[0];
    const double negligible = 1e-18 * total(values);
    while (values.size() > 1 && std::abs(values.back()) <= negligible) values.pop_back();
  }
  return Reference(std::move(data));
}

}  // namespace detail

std::size_t Reference::size() const { return data_->shown; }
std::size_t Reference::elements() const {
  return data_->sheet ? data_->sheet->errors.size() : data_->widths.size();
}
std::size_t Reference::degree() const {
  return data_->sheet ? data_->sheet->grid->degree() : data_->pieces[0].series[1].size() - 1;
}
Reference Reference::at_time(double t, int derivative) const {
  return data_->evolution.at ? data_->evolution.at(t, derivative) : *this;
}

double Reference::norm() const { return data_->norm; }
double Reference::error_estimate() const { return data_->error; }

double Reference::operator()(Point point, std::size_t i, int derivative) const {
  const auto [e, s] = data_->locate(point);
  return detail::sum_series(data_->pieces.at(e * data_->m + i).series.at(std::size_t(derivative)),
                            s);
}

double Reference::error_at(Point point, std::size_t i, int derivative) const {
  const Data::Piece& piece = data_->pieces.at(data_->locate(point).first * data_->m + i);
  const auto k = std::size_t(derivative);
  return piece.error.at(k) + piece.rounding.at(k);
}

constexpr std::size_t together = 16;

/// Clenshaw's recurrence waits on itself, so neighbouring points in one element are run together.
LAYERCHECK_CLONED static std::array<double, together> sum_together(std::span<const double> c,
                                                                   std::array<double, together> s) {
  std::array<double, together> b1{};
  std::array<double, together> b2{};
  for (std::size_t k = c.size(); k-- > 1;) {
    for (std::size_t p = 0; p < together; ++p)
      b2[p] = std::exchange(b1[p], 2 * s[p] * b1[p] + (c[k] - b2[p]));
  }
  for (std::size_t p = 0; p < together; ++p) s[p] = s[p] * b1[p] + (c[0] - b2[p]);
  return s;
}

std::vector<double> Reference::values(const std::vector<Point>& points) const {
  std::vector<double> result(points.size() * size());
  for (std::size_t first = 0, count = 0; first < points.size(); first += count) {
    const std::size_t e = data_->locate(points[first]).first;
    std::array<double, together> s{};
    for (count = 0; count < together && first + count < points.size(); ++count) {
      const auto place = data_->locate(points[first + count], e);
      if (place.first != e) break;
      s[count] = place.second;
    }
    for (std::size_t i = 0; i < size(); ++i) {
      const auto sums = sum_together(data_->pieces[e * data_->m + i].series[0], s);
      for (std::size_t p = 0; p < count; ++p) result[(first + p) * size() + i] = sums[p];
    }
  }
  return result;
}

std::vector<Decimal> Reference::decimals(const Formula& x, int derivative) const {
  const std::vector<Precise>& points = data_->points;
  const Precise at = detail::precise_value(x);
  data_->require_interval();
  detail::require_inside(at, points.front(), points.back(), "x");
  const std::size_t e = data_->element_at(at);
  std::vector<Decimal> result;
  for (std::size_t i = 0; i < size(); ++i) {
    const Data::Piece& piece = data_->pieces[e * data_->m + i];
    const Precise value = detail::precise_value(*this, at, i, derivative);
    const double error = derivative == 0 ? data_->error : piece.error.at(std::size_t(derivative));
    const double size = std::max(norm(), derivative == 0 ? 0 : std::abs(convert<double>(value)));
    result.push_back(detail::as_decimal(value, error, size, data_->digits));
  }
  return result;
}

double Reference::at(Point x, Point y, std::size_t i, std::array<int, 2> orders) const {
  return detail::sheet_of(*this).sample({{{x}, {y}}}, orders).at(i);
}

std::vector<Decimal> Reference::decimals_at(const Formula& x, const Formula& y,
                                            std::array<int, 2> orders) const {
  const detail::Sheet& sheet = detail::sheet_of(*this);
  const std::array<Point, 2> point = detail::point_of(sheet, x, y);
  std::vector<Decimal> result;
  for (const double value : sheet.sample({{{point[0]}, {point[1]}}}, orders))
    result.push_back(detail::as_decimal(
        value, sheet.error_at(point, orders),
        std::max(norm(), orders == detail::Orders{} ? 0 : std::abs(value)), data_->digits));
  return result;
}

std::vector<Point> Reference::resolving_points(std::size_t per_element) const {
  data_->require_interval();
  std::vector<Point> points;
  for (std::size_t e = 0; e < elements(); ++e) {
    for (std::size_t k = 0; k < per_element; ++k) {
      const double t = double(k) / double(per_element);
      const double before = data_->from_left[e] + t * data_->widths[e];
      const double after = data_->from_right[e + 1] + (1 - t) * data_->widths[e];
      points.push_back(data_->joints     ? data_->joints->inside(e, t)
                       : before <= after ? Point(End::left, before)
                                         : Point(End::right, after));
    }
  }
  points.emplace_back(End::right, 0);
  return points;
}

}  // namespace layercheck
