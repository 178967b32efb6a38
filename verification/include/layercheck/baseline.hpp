#pragma once

#include "layercheck/table.hpp"

namespace layercheck {

/// The text of a baseline file for the study's tables.
std::string record_baseline(const Study& study, const Subject& subject, ErrorKind kind);
std::string record_baseline(const Study& study, const Subject& subject,
                            const ErrorMeasure& measure);
bool is_recorded_baseline(const std::string& bytes);
/// The kind of error that a recorded baseline holds, if it can be read.
std::optional<ErrorKind> recorded_kind(const std::string& bytes);

/// The same, with its norm and parts.
std::optional<ErrorMeasure> recorded_measure(const std::string& bytes);

struct BaselineCheck {
  struct Cell {
    std::string row, column;
    std::string printed;  ///< the expected value as the file has it
    double expected = 0, actual = 0, tolerance = 0;
    bool is_order = false;
    std::optional<double> true_error = {};  ///< at the nodes, beside a printed difference

    [[nodiscard]] bool moved() const { return !(std::abs(actual - expected) <= tolerance); }
    [[nodiscard]] bool better() const { return is_order ? actual > expected : actual < expected; }
  };
  std::vector<Cell> cells;
  std::vector<std::string> problems;  ///< a changed study, a missing cell
  /// Of a printed table: how it was read, what it holds, and what its differences have in common.
  std::string reading = {};
  std::optional<ErrorMeasure> measure = {};
  std::vector<std::string> notes = {};

  [[nodiscard]] bool passed() const;
};

/// `file` is a recorded baseline, or a table as it was printed, which is held to one unit of each
/// last digit. `kind` defaults to the recorded one, or to the one that matches best.
BaselineCheck check_baseline(const Study& study, const Subject& subject,
                             const std::filesystem::path& file, std::optional<ErrorKind> kind = {});
BaselineCheck check_baseline(const Study& study, const Subject& subject,
                             const std::filesystem::path& file, const ErrorMeasure& measure);
/// A printed table may compare several solvers, under their names.
BaselineCheck check_baseline(const Study& study, const std::vector<Subject>& subjects,
                             const std::filesystem::path& file,
                             const std::optional<ErrorMeasure>& asked);

}  // namespace layercheck
