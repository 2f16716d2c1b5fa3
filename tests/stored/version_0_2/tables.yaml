running totals in a header:
  text: |
    region,1,2,3,4,5,6,7
    cases,1,3,8,7,12,20,25
    cases,0,1,1,1,2,2,4
  data: {across: region, combine: sum, difference: true, falls: missing}
  t: [1, 2, 3, 4, 5, 6, 7]
  cases: [.nan, 3, 5, .nan, 6, 8, 7]
days with gaps, summed into weeks:
  text: |
    date,cases
    2020-10-05,1
    2020-10-06,
    2020-10-11,2
    2020-10-12,4
    2020-10-18,5
    2020-10-20,7
    2020-10-26,9
    2020-11-01,11
  data: {time: date, blank: zero, sum_into: weeks}
  t: [7, 14, 21, 28]
  cases: [3, 9, 7, 20]
a line list with labels written once:
  text: |
    ward,day,cases
    A,1,a
    ,2,b
    ,2,c
    ,4,d
    B,3,e
  data: {time: day, fill_down: ward, where: {ward: A}, combine: count}
  t: [1, 2, 3, 4]
  cases: [1, 2, 0, 1]
a month with two readings:
  text: |
    date,cases
    1 listopad 2020,2
    2 listopad 2020,3
    3 listopad 2020,5
  data: {time: date, language: pl, origin: 2020-10-30}
  t: [2, 3, 4]
  cases: [2, 3, 5]
local midnights:
  text: |
    date,cases
    2020-10-01T22:00:00Z,2
    2020-10-02T22:00:00Z,3
    2020-10-03T22:00:00Z,5
  data: {time: date, timezone: Europe/Berlin, origin: 2020-10-01}
  t: [1, 2, 3]
  cases: [2, 3, 5]
weeks over New Year:
  text: |
    week,cases
    51,2
    52,3
    1,5
    2,8
  data: {time: week, unit: weeks, wrap: true, origin: 50}
  t: [7, 14, 21, 28]
  cases: [2, 3, 5, 8]
quarters of a financial year:
  text: |
    quarter,cases
    2019/20 Q1,2
    2019/20 Q2,3
    2019/20 Q3,5
  data: {time: quarter, year_starts: 7, origin: 2019-07-01}
  t: [92, 184, 275]
  cases: [2, 3, 5]
one of two lists:
  text: |
    {"north": [{"day": 1, "cases": 9}, {"day": 2, "cases": 9}, {"day": 3, "cases": 9}],
     "south": [{"day": 1, "cases": 2}, {"day": 2, "cases": 3}, {"day": 3, "cases": 5}]}
  data: {time: day, member: south}
  t: [1, 2, 3]
  cases: [2, 3, 5]
