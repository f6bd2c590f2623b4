"""The best design of a system with choices.

| Modules | Job |
|---|---|
| `optimization`, `problem`, `result` | From a request to a `Design`, or to how near one can come. |
| `space`, `ledger`, `settling`, `judge` | The designs, their resources, and their evaluation. |
| `search`, `goal`, `effort`, `fronts` | Passes that widen until the result is proven. |
| `shortcuts`, `links`, `lists`, `structured` | Where a system falls into independent parts. |
| `merging`, `pricing`, `skeletons` | Those parts in series, in parallel, and in other structures. |
| `listing`, `optimism`, `climbing` | The general search, its bounds, and its first good design. |
| `decisions`, `writing` | A design in words, and as a model. |
"""
