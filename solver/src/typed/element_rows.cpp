#include "element_rows.hpp"

#include "layercheck/internal/precise.hpp"

namespace layercheck::detail {
namespace {

constexpr int highest_element_order = 7;

/// Exact where the data are polynomials of degree 5.
std::vector<std::pair<double, double>> element_rule(std::size_t degree) {
  return gauss_on_unit(degree + 3);
}

std::vector<ElementPoint> single_points(const System& system, const Mesh& mesh,
                                        std::size_t degree) {
  std::vector<ElementPoint> points{{mesh.nodes.front(), 0, 0},
                                   {mesh.nodes.back(), mesh.intervals() / degree - 1, 1}};
  for (const PointSource& source : system.sources) {
    const Point at =
        point_at(precise_value(source.at), precise_value(system.left), precise_value(system.right));
    const std::size_t node = mesh.step_at(at) / degree * degree;
    points.push_back(
        {at, node / degree,
         gap(mesh.nodes[node], at, mesh.length()) / (double(degree) * mesh.steps[node])});
  }
  return points;
}

std::vector<ElementPoint> all_points(const System& system, const Mesh& mesh, std::size_t degree) {
  const std::vector<std::pair<double, double>> rule = element_rule(degree);
  std::vector<ElementPoint> points;
  points.reserve(mesh.intervals() / degree * rule.size() + 2 + system.sources.size());
  for (std::size_t e = 0; e < mesh.intervals() / degree; ++e) {
    for (const auto& [share, weight] : rule) {
      const double steps = share * double(degree);
      points.push_back(
          {mesh.inside(e * degree + std::size_t(steps), steps - std::floor(steps)), e, share});
    }
  }
  std::ranges::copy(single_points(system, mesh, degree), std::back_inserter(points));
  return points;
}

}  // namespace

ElementRows::ElementRows(const Model& model, const Mesh& mesh, const TypedScheme& scheme,
                         std::size_t M)
    : TypedRows(model, mesh, scheme, M, all_points(model.system, mesh, scheme.text.degree)),
      degree_(scheme.text.degree),
      width_((degree_ + 1) * m_),
      singles_(single_points(model.system, mesh, degree_)) {
  for (const auto& [share, weight] : element_rule(degree_))
    quadrature_.push_back(shapes_at(share, weight));
}

ElementRows::Shapes ElementRows::shapes_at(double share, double weight) const {
  Shapes shapes{weight};
  const int highest =
      std::min(std::ranges::max(lowered_.leaves, {}, &Leaf::order).order, highest_element_order);
  for (int order = 0; order <= highest; ++order)
    shapes.by_order.push_back(lagrange_basis(degree_, order, share));
  return shapes;
}

/// Whether it is the row of a condition that the form does not hold as a natural one.
bool ElementRows::is_fixed(std::size_t r) const {
  if (r >= m_ && r < mesh_.intervals() * m_) return false;
  return lowered_.slope_signs[2 * (r % m_) + (r < m_ ? 0 : 1)] == 0;
}

std::optional<std::size_t> ElementRows::source_of(std::size_t r) const {
  return is_fixed(r) ? std::nullopt : std::optional<std::size_t>(0);
}

bool ElementRows::add_terms(std::size_t k, std::size_t first_site, std::size_t first_element,
                            std::size_t elements, std::span<const Shapes> shapes,
                            Rows<double>& rows) {
  const TypedRow& row = lowered_.rows[k];
  const std::vector<std::size_t>& live = compiled(k).live;
  const std::size_t count = elements * shapes.size();
  const WideProgram* program = evaluate(k, first_site, count);
  if (program == nullptr) return false;
  for (const std::size_t leaf : live) {
    if (lowered_.leaves[leaf].is_placed()) values_.place(leaf, first_site, count);
  }
  blocks_.resize(std::max(blocks_.size(), renews_matrix_ ? elements * width_ * width_ : 0));
  std::vector<double> trial(width_);  // the row's term, for each value on the element
  for (std::size_t s = 0; s < count; ++s) {
    const std::size_t e = s / shapes.size();
    const Shapes& here = shapes[s % shapes.size()];
    const double h = values_.element_length(first_element + e);
    double right = program->value(CompiledRow::right)[s];
    double sum = 0;
    std::ranges::fill(trial, 0);
    entries_.clear();
    for (std::size_t w = 0; w < live.size() && renews_matrix_; ++w) {
      const Leaf& leaf = lowered_.leaves[live[w]];
      const double weight = program->value(CompiledRow::first_weight + w)[s];
      if (leaf.is_placed()) {
        std::size_t n = entries_.size();
        right -= weight * values_.read(live[w], first_site + s, entries_);
        for (; n < entries_.size(); ++n) sum += (entries_[n].value *= weight) * (leaf.order == 0);
        continue;
      }
      sum += leaf.order == 0 ? weight : 0;
      const double scaled = weight * whole_power(h, -leaf.order);
      for (std::size_t b = 0; b <= degree_; ++b)
        trial[b * m_ + leaf.unknown] += scaled * here.by_order[std::size_t(leaf.order)][b];
    }
    const double measure =
        row.orientation * here.weight *
        whole_power(h, int(row.site == TypedRow::Site::inside) - row.test_orders[0]);
    for (std::size_t a = 0; a <= degree_; ++a) {
      const std::size_t r = ((first_element + e) * degree_ + a) * m_ + row.unknown;
      const double test = measure * here.by_order[std::size_t(row.test_orders[0])][a];
      if (is_fixed(r)) continue;
      add_to_row(rows, r, test * sum, test * right);
      if (!renews_matrix_) continue;
      double* block = &blocks_[(e * width_ + a * m_ + row.unknown) * width_];
      for (std::size_t c = 0; c < width_; ++c) block[c] += test * trial[c];
      for (const SparseEntry& entry : entries_)
        add_entry(rows, r, entry.column, test * entry.value);
    }
  }
  return true;
}

void ElementRows::empty_blocks(std::size_t first_element, Rows<double>& rows) {
  for (std::size_t n = 0; n < blocks_.size() / width_; ++n) {
    const std::size_t first = (first_element + n / width_) * degree_ * m_;
    for (std::size_t c = 0; c < width_; ++c)
      add_entry(rows, first + n % width_, first + c, blocks_[n * width_ + c]);
  }
  blocks_.clear();
}

Discretisation::Made ElementRows::linearise(const std::vector<double>& u, const Stage& stage,
                                            Rows<double>& rows) {
  values_.begin(stage.past, u);
  begin(u, stage, true, rows);
  const std::size_t elements = mesh_.intervals() / degree_;
  const std::size_t at_once = WideProgram::batch / quadrature_.size();
  std::size_t k = 0;
  try {
    for (std::size_t e = 0; e < elements; e += at_once) {
      for (k = 0; k < lowered_.rows.size(); ++k) {
        if (lowered_.rows[k].site == TypedRow::Site::inside &&
            !add_terms(k, e * quadrature_.size(), e, std::min(at_once, elements - e), quadrature_,
                       rows))
          return Made::nothing;
      }
      empty_blocks(e, rows);
    }
    for (k = 0; k < lowered_.rows.size(); ++k) {
      const TypedRow& row = lowered_.rows[k];
      const std::size_t n = std::size_t(row.site) - 1 + row.point_source;
      if (row.site == TypedRow::Site::inside || n >= singles_.size()) continue;
      const Shapes shapes = shapes_at(singles_[n].share, 1);
      if (!add_terms(k, elements * quadrature_.size() + n, singles_[n].element, 1, {&shapes, 1},
                     rows))
        return Made::nothing;
      empty_blocks(singles_[n].element, rows);
    }
  } catch (const Unreadable& fault) {
    refuse(k, fault);
  }
  for (std::size_t i = 0; i < m_; ++i) {
    if (is_fixed(i)) put_condition(rows, End::left, i, u);
    if (is_fixed(u.size() - m_ + i)) put_condition(rows, End::right, i, u);
    const double factor = std::ranges::find(lowered_.rows, i, &TypedRow::unknown)->factor;
    for (std::size_t j = 1; j < mesh_.intervals() && stage.start != nullptr; ++j)
      ease(rows, j * m_ + i, factor * (mesh_.steps[j - 1] + mesh_.steps[j]) / 2, stage);
  }
  return finish(rows);
}

}  // namespace layercheck::detail
