conditions:
- child: noise
  parent: heuristic
  type: EQ
  value: walk
- child: tenure
  conditions:
  - child: tenure
    parent: heuristic
    type: IN
    values:
    - tabu
    - walk
  - child: tenure
    parent: restarts
    type: EQ
    value: luby
  type: AND
forbiddens:
- clauses:
  - name: heuristic
    type: EQUALS
    value: greedy
  - name: restarts
    type: EQUALS
    value: 'no'
  type: AND
format_version: 0.4
hyperparameters:
- default_value: 1.0e-05
  log: true
  lower: 1.0e-08
  meta: null
  name: epsilon
  type: uniform_float
  upper: 0.1
- default_value: 100000
  log: false
  lower: 1
  meta: null
  name: flips
  type: uniform_int
  upper: 100000000000000
- choices:
  - greedy
  - tabu
  - walk
  default_value: tabu
  meta: null
  name: heuristic
  type: categorical
  weights: null
- choices:
  - 'no'
  - luby
  default_value: luby
  meta: null
  name: restarts
  type: categorical
  weights: null
- default_value: 0.5
  log: false
  lower: 0.0
  meta: null
  name: noise
  type: uniform_float
  upper: 1.0
- default_value: 10
  log: true
  lower: 1
  meta: null
  name: tenure
  type: uniform_int
  upper: 1000
name: null
python_module_version: 1.2.0
