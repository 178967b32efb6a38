#pragma once

// The functionals of a problem that is ready_to_solve, on any discretisation. A `state` gives a
// derivative of an unknown at a node, as state(order, k, node).

#include "layercheck/internal/quadrature.hpp"

namespace layercheck::detail {

template <class Real>
class FarTerms {
 public:
  /// Copies share their weights. The system must outlive them.
  FarTerms(const System& system, Cells<Real> cells)
      : cells_(std::make_shared<const Cells<Real>>(std::move(cells))) {
    for (const Functional& f : system.functionals) {
      std::vector<Formula> outputs{f.density};
      std::vector<std::string> names{"x", "t"};
      std::vector<Read> reads;
      for (std::size_t k = 0; k < 2 * system.size(); ++k) {
        const std::string symbol = unknown_symbol(k / 2, int(k % 2)).text();
        if (!f.density.depends_on(symbol)) continue;
        outputs.push_back(derivative(f.density, names.emplace_back(symbol)));
        reads.push_back({int(k % 2), k / 2});
      }
      terms_.push_back({&f, std::make_shared<const Quadrature<Real>>(f, system, cells_),
                        Evaluator<Real>(Program(outputs, names)), reads});
    }
  }

  /// Evaluates them, and linearises them about this state.
  template <class State>
  void set(const Real& t, const State& state) {
    const std::size_t count = cells_->x.size();
    for (Term& term : terms_) {
      std::vector<Real> density(count);
      std::vector<Real> rest(count);
      std::vector<Real> inputs(2 + term.reads.size(), t);
      for (Read& read : term.reads) read.weights.resize(count);
      for (auto [node, end] = term.quadrature->support(); node < end; ++node) {
        inputs[0] = cells_->x[node];
        for (std::size_t k = 0; k < term.reads.size(); ++k)
          inputs[2 + k] = state(term.reads[k].order, term.reads[k].unknown, node);
        rest[node] = density[node] = term.density.at(inputs);
        for (std::size_t k = 0; k < term.reads.size(); ++k)
          rest[node] -= (term.reads[k].weights[node] = term.density.output(1 + k)) * inputs[2 + k];
      }
      term.values = (*term.quadrature)(density);
      term.rests = rest == density ? term.values : (*term.quadrature)(rest);
    }
  }

  [[nodiscard]] const Real& value(std::size_t f, std::size_t node) const {
    return at(terms_[f].values, node);
  }
  /// Its factor in the tangent at each node, to be given after `set`.
  std::vector<Real>& factors(std::size_t f) { return terms_[f].factors; }

  /// `set` with the state that a tangent holds, which then gets the values.
  void load(double t, NodalRows& tangent) {
    set(t,
        [&](int order, std::size_t k, std::size_t node) { return tangent.state(order, k)[node]; });
    for (std::size_t f = 0; f < terms_.size(); ++f) {
      double* column = tangent.functional(f);
      for (std::size_t node = 0; node < tangent.size(); ++node) column[node] = value(f, node);
    }
  }
  void take_factors(const NodalRows& tangent) {
    for (std::size_t f = 0; f < terms_.size(); ++f) {
      const double* column = tangent.output(tangent.tangent->functional_factor(f));
      factors(f).assign(column, column + tangent.size());
    }
  }

  // Each calls put(functional, node, amount) for the terms on the left: their values, those of
  // their tangents at 0, and what a state adds to the latter. A condition has the node of its end.
  template <class Put>
  void for_each_value(const Put& put) const {
    for (const Term& term : terms_) spread(term, term.values, put);
  }
  template <class Put>
  void for_each_rest(const Put& put) const {
    for (const Term& term : terms_) spread(term, term.rests, put);
  }
  template <class State, class Put>
  void for_each_change(const State& state, const Put& put) const {
    std::vector<Real> density(cells_->x.size());
    for (const Term& term : terms_) {
      if (term.reads.empty()) continue;
      for (auto [node, end] = term.quadrature->support(); node < end; ++node) {
        density[node] = 0;
        for (const Read& read : term.reads)
          density[node] += read.weights[node] * state(read.order, read.unknown, node);
      }
      spread(term, (*term.quadrature)(density), put);
    }
  }

  /// The worst of their Quadrature::roughness.
  [[nodiscard]] std::vector<double> roughness() const {
    std::vector<double> worst(cells_->widths.size());
    for (const Term& term : terms_) {
      for (std::size_t e = 0; e < term.quadrature->roughness.size(); ++e)
        worst[e] = std::max(worst[e], term.quadrature->roughness[e]);
    }
    return worst;
  }

 private:
  struct Read {
    int order;
    std::size_t unknown;
    std::vector<Real> weights = {};
  };
  struct Term {
    const Functional* functional;
    std::shared_ptr<const Quadrature<Real>> quadrature;
    Evaluator<Real> density;
    std::vector<Read> reads;
    std::vector<Real> values = {}, rests = {}, factors = {};
  };

  static const Real& at(const std::vector<Real>& values, std::size_t node) {
    return values[values.size() > 1 ? node : 0];
  }

  template <class Put>
  void spread(const Term& term, const std::vector<Real>& values, const Put& put) const {
    const Functional::Site site = term.functional->site;
    const std::size_t last = cells_->x.size() - 1;
    for (std::size_t node = site == Functional::Site::right ? last : 0;
         node <= (site == Functional::Site::left ? 0 : last); ++node)
      put(*term.functional, node, Real(term.factors[node] * at(values, node)));
  }

  std::shared_ptr<const Cells<Real>> cells_;
  std::vector<Term> terms_;
};

/// Cells::locate, from the joints of the cells.
std::function<Cells<double>::Place(const Formula&)> locator_of(const Mesh& joints,
                                                               const System& system);

}  // namespace layercheck::detail
