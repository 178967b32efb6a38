// The discretisation of a typed weak form on a rectangle, by products of Lagrange elements. It is
// assembled strip by strip: the elements between two lines of one x.

#include "plane_rows.hpp"

namespace layercheck::detail {
namespace {

class PlaneElements final : public TypedPlaneRows {
 public:
  PlaneElements(const Model& model, const Mesh& mesh, const TypedScheme& scheme, std::size_t M)
      : TypedPlaneRows(model, mesh, scheme, M),
        degree_(scheme.text.degree),
        reach_(2 * degree_ + 1),
        width_(reach_ * reach_ * m_),
        trial_(width_) {}

 private:
  /// The entries of a row in the strip, by the neighbour's offsets and its unknown.
  double* entries_of(std::size_t line_in_strip, std::size_t j, std::size_t i) {
    return &strip_[((line_in_strip * line + j) * m_ + i) * width_];
  }

  /// The row's term at one site, for each value on the element. Returns their sum.
  double take_trial(std::size_t k, const WideProgram& program, std::size_t s, SitePair site) {
    const std::vector<std::size_t>& live = row_in_use(scheme_, k).live;
    std::ranges::fill(trial_, 0);
    for (std::size_t w = 0; w < live.size(); ++w) {
      const Leaf& leaf = lowered_.leaves[live[w]];
      const double weight = program.value(CompiledRow::first_weight + w)[s];
      const double* in_x = values_.abscissae[0][site[0]].shapes[std::size_t(leaf.order)].data();
      const double* in_y = values_.abscissae[1][site[1]].shapes[std::size_t(leaf.y_order)].data();
      for (std::size_t a = 0; a <= degree_; ++a) {
        for (std::size_t b = 0; b <= degree_; ++b)
          trial_[(a * reach_ + b) * m_ + leaf.unknown] += weight * in_x[a] * in_y[b];
      }
    }
    return program.value(CompiledRow::sum)[s];
  }

  bool add_terms(std::size_t k, SitePair first, std::size_t count, Rows<double>& rows) {
    const TypedRow& row = lowered_.rows[k];
    const WideProgram* program = evaluate(k, first, count);
    if (program == nullptr) return false;
    const PlaneLeaves::Abscissa& x = values_.abscissae[0][first[0]];
    const std::size_t span = (degree_ * reach_ + degree_ + 1) * m_;  // of the element, in a row
    for (std::size_t s = 0; s < count; ++s) {
      const PlaneLeaves::Abscissa& y = values_.abscissae[1][first[1] + s];
      const double sum = renews_matrix_ ? take_trial(k, *program, s, {first[0], first[1] + s}) : 0;
      for (std::size_t a = 0; a <= degree_; ++a) {
        for (std::size_t b = 0; b <= degree_; ++b) {
          const Node node{x.element * degree_ + a, y.element * degree_ + b};
          const double test = row.orientation * x.weight * y.weight *
                              x.shapes[std::size_t(row.test_orders[0])][a] *
                              y.shapes[std::size_t(row.test_orders[1])][b];
          add_to_row(rows, node, row.unknown, test * sum,
                     test * program->value(CompiledRow::right)[s]);
          if (!renews_matrix_) continue;
          double* entries =
              entries_of(a, node[1], row.unknown) + ((degree_ - a) * reach_ + degree_ - b) * m_;
          for (std::size_t c = 0; c < span; ++c) entries[c] += test * trial_[c];
        }
      }
    }
    return true;
  }

  /// The sites along an axis at which a row has terms, among those of some elements.
  [[nodiscard]] std::pair<std::size_t, std::size_t> sites_of(const TypedRow& row, std::size_t axis,
                                                             std::size_t first,
                                                             std::size_t end) const {
    const std::vector<PlaneLeaves::Abscissa>& all = values_.abscissae.at(axis);
    const std::size_t inner = all.size() - 2;
    const std::size_t each = inner / (all.back().element + 1);
    if (row.site != TypedRow::Site::side || axis_of(Side(row.point_source)) != axis)
      return {first * each, end * each};
    const std::size_t site = inner + std::size_t(end_of(Side(row.point_source)));
    return {site, site + std::size_t(all[site].element >= first && all[site].element < end)};
  }

  /// Puts a line of the strip into the rows, once no further element touches it.
  void finish_line(std::size_t in_strip, std::size_t number, const Stage& stage,
                   Rows<double>& rows) {
    for (std::size_t n = 0; n < line * m_; ++n) {
      const Node node{number, n / m_};
      const std::size_t i = n % m_;
      if (const std::optional<double> value = fixed_value(node, i, stage)) {
        rows.row(number_of(node), i)[rows.slots().sum()] = 1;
        rows.row(number_of(node), i)[rows.slots().right()] = *value;
        continue;
      }
      for (std::size_t c = 0; c < width_ && renews_matrix_; ++c) {
        const Node other{node[0] + c / m_ / reach_ - degree_, node[1] + c / m_ % reach_ - degree_};
        const double entry = entries_of(in_strip, node[1], i)[c];
        if (entry != 0 && (other != node || c % m_ != i))
          add_weight(rows, node, i, other, c % m_, -entry);
      }
    }
  }

  bool assemble(const Stage& stage, Rows<double>& rows) override {
    const std::size_t per_line = renews_matrix_ ? line * m_ * width_ : 0;
    strip_.assign((degree_ + 1) * per_line, 0);
    for (std::size_t e = 0; e < mesh_.intervals() / degree_; ++e) {
      for (std::size_t k = 0; k < lowered_.rows.size(); ++k) {
        const auto [first_x, end_x] = sites_of(lowered_.rows[k], 0, e, e + 1);
        const auto [first_y, end_y] = sites_of(lowered_.rows[k], 1, 0, (line - 1) / degree_);
        for (SitePair site{first_x, 0}; site[0] < end_x; ++site[0]) {
          for (site[1] = first_y; site[1] < end_y; site[1] += WideProgram::batch) {
            if (!add_terms(k, site, std::min(WideProgram::batch, end_y - site[1]), rows))
              return false;
          }
        }
      }
      for (std::size_t a = 0; a < degree_; ++a) finish_line(a, e * degree_ + a, stage, rows);
      strip_.erase(strip_.begin(), strip_.end() - std::ptrdiff_t(per_line));
      strip_.resize((degree_ + 1) * per_line);
    }
    finish_line(0, mesh_.intervals(), stage, rows);
    return true;
  }

  std::size_t degree_, reach_, width_;  // a row reaches so many nodes each way, and so many values
  std::vector<double> trial_, strip_;
};

}  // namespace

std::unique_ptr<Discretisation> plane_elements(const Model& model, const Mesh& mesh,
                                               const TypedScheme& scheme, std::size_t M) {
  return std::make_unique<PlaneElements>(model, mesh, scheme, M);
}

}  // namespace layercheck::detail
