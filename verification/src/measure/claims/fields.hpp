#pragma once

// The references that claims name, each computed once for a row of parameters.

#include <mutex>

#include "layercheck/internal/parts.hpp"
#include "measure/measurement.hpp"
#include "norms/regions.hpp"
#include "search/observable.hpp"
#include "study/claim.hpp"

namespace layercheck::detail {

/// The problem has no such field there, or it cannot be computed.
struct NoReference : NoAnswer {
  using NoAnswer::NoAnswer;
};

/// Different rows may be asked for from different threads.
class Fields {
 public:
  explicit Fields(const Study& of)
      : study(of), has_few_digits(survey_digits_for(of.system) < survey_digits) {}

  struct Known {
    Task task;  ///< of the first method
    std::vector<PlacedLayer> layers;
  };
  const Known& at(const Row& row);
  /// With at least these digits. Throws NoReference.
  Patchwork get(const Row& row, ClaimField field, int digits);
  Reference solution(const Row& row, int digits) {
    return get(row, ClaimField::solution, digits).segments[0].reference;
  }

  const Study& study;
  /// References in time cost seconds for each row beyond a few digits, so they get no more.
  bool has_few_digits;
  /// Digits that will be asked for sooner or later, so that they are computed at once.
  std::function<int(const Row&, ClaimField)> foreseen = [](const Row&, ClaimField) { return 0; };

 private:
  struct Entry {
    std::optional<Known> known;
    std::map<ClaimField, std::pair<int, Patchwork>> references;
  };
  Entry& entry_of(const Row& row);
  Patchwork compute(const Row& row, ClaimField field, int digits);

  std::mutex mutex_;
  std::map<std::string, Entry> entries_;
};

}  // namespace layercheck::detail
