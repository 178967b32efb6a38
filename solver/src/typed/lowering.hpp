#pragma once

// From the formulas of a scheme as they were typed to formulas of leaves.

#include "layercheck/internal/notation.hpp"
#include "lowered.hpp"

namespace layercheck::detail {

/// What i, j and n stand for, inside a difference or a definition.
struct Frame {
  Index x = {}, t = {};
  bool midway = false;  ///< an unknown without a level is the mean of the last level and the next
  Index y = {};

  Index& along(std::size_t axis) { return axis == 0 ? x : y; }
};

class Lowering {
 public:
  Lowering(const SchemeText& text, const System& system, const Scope& scope, const Form& form);

  [[nodiscard]] std::vector<Formula> parse(const Typed& source, std::size_t sides) const;
  /// The same for a reader, to whom coth(q) is not 1/tanh(q).
  [[nodiscard]] std::vector<Formula> as_typed(const Typed& source, std::size_t sides) const;
  /// Throws InputError, with the place in `source`.
  Formula lower(const Formula& parsed, const Typed& source, const Frame& frame = {});
  /// The same for a formula of the study's system, whose names are known to be right.
  Formula lower_plain(const Formula& f, const Frame& frame);

  Formula leaf(Leaf one);
  Formula leaf(Leaf one, const Frame& frame);
  Formula supplied(Supplied what, std::size_t k, const Frame& frame);
  /// The backward difference in time.
  Formula rate(Leaf value);
  /// A formula with each leaf replaced, where `by` gives something.
  Formula replaced(const Formula& f, const std::function<std::optional<Formula>(Leaf)>& by);

  std::vector<Leaf> leaves;
  std::vector<NodeSum> sums;
  std::set<std::string> used_definitions;
  Bindings written_out;  ///< parts such as exp(x), which are sampled as named functions are
  bool named_a_level = false, named_a_rate = false;

 private:
  struct Use;
  struct Definition {
    Typed source;
    Formula parsed;
  };

  [[noreturn]] void fail(const Formula& at, const std::string& cause,
                         const std::string& remedy) const;
  [[noreturn]] void refuse_name(const Formula& f, const std::string& name) const;
  [[nodiscard]] bool is_studys(const std::string& name) const;
  [[nodiscard]] std::optional<std::size_t> unknown_named(std::string name) const;
  [[nodiscard]] std::string spelling(const Leaf& one) const;

  [[nodiscard]] std::optional<Formula> of_coordinates(const Formula& f) const;
  Formula walk(const Formula& f, const Frame& frame);
  Formula named(const Formula& f, Orders orders, const Frame& frame);
  Formula defined(const Formula& f, const std::string& name,
                  const std::function<Formula(const Formula&)>& read);
  Formula unknown(const Use& use, std::size_t k);
  std::optional<Formula> of_the_mesh(const Use& use);
  Formula difference(const Formula& f, const Frame& frame);
  Formula summation(const Formula& f, const Frame& frame);
  [[nodiscard]] std::optional<std::size_t> helper_for(std::size_t k, int order) const;
  Formula total_derivative(const Formula& at, const Formula& f, std::size_t axis);
  Frame moved(std::span<const Formula> indices, Frame frame, const std::string& name = {});
  Frame placed_on_plane(const Formula& f, Frame frame);
  Frame placed(const Formula& f, const Frame& frame);
  Index index(const Formula& typed, const std::string& counter, Index from);
  Formula in_counts(const Formula& f, const std::string& counter);

  const System& system_;
  const Scope& scope_;
  const Form& form_;
  bool weak_;
  Notation notation_;
  std::map<std::string, Definition> definitions_;
  std::map<std::string, std::size_t> numbers_;  // of the leaves, by symbol
  std::vector<std::string> chain_;              // of the definitions that are being read
  Typed source_;
  std::string summed_;  // the name of the node that runs through a sum, within one
  std::size_t work_ = 0;
  bool in_argument_ = false;
};

}  // namespace layercheck::detail
