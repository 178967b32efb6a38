#pragma once

#include "layercheck/report.hpp"
#include "layercheck/writers.hpp"

namespace layercheck::detail {

std::string json_text(const Study& study);
std::string json_text(const std::vector<Table>& tables);
std::string json_text(const Solution<double>& solution, const Task& task);
std::string json_text(const ReferenceValues& values);
std::string json_text(const Verification& verification);
std::string json_text(const std::vector<CheckInfo>& checks);
std::string json_text(const BaselineCheck& check);
std::string json_text(const SelfTest& test);
std::string json_text(const Report& report);
std::string json_text(const std::map<std::string, std::map<std::string, std::string>>& assignments);

/// The largest over the points, rounded upwards to two digits since it is a bound.
std::string error_estimate(const ReferenceValues& values);

/// The definitions and the rows, in plain text.
std::vector<std::string> scheme_lines(const TypedScheme& scheme);

}  // namespace layercheck::detail
