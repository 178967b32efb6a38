#include "bounded.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <functional>

namespace layercheck::detail {
namespace {

Course course_of(const std::function<double(double)>& ratio) {
  std::vector<double> values;
  for (int depth = 7; depth <= 55; depth += 6) values.push_back(ratio(depth));
  return judge_course(values, std::vector<double>(values.size()), 55, 6);
}

TEST(Course, TellsAConstantFromALogarithmAndALogarithmFromAPower) {
  using Kind = Course::Kind;
  EXPECT_EQ(course_of([](double d) { return 5 - std::exp2(-d / 4); }).kind, Kind::level);
  EXPECT_EQ(course_of([](double d) { return 5 - 20 / d; }).kind, Kind::level);
  EXPECT_EQ(course_of([](double d) { return 1 / d; }).kind, Kind::falling);
  EXPECT_EQ(course_of([](double d) { return 100 + d; }).logarithms, 1);
  EXPECT_EQ(course_of([](double d) { return d * d; }).logarithms, 2);
  EXPECT_NEAR(course_of([](double d) { return std::exp2(0.03 * d); }).power, 0.03, 1e-12);
  EXPECT_NEAR(course_of([](double d) { return 9 + std::exp2(0.5 * d); }).power, 0.5, 1e-9);
  EXPECT_EQ(course_of([](double d) { return d > 50 ? std::nan("") : 1; }).kind, Kind::unclear);
}

}  // namespace
}  // namespace layercheck::detail
