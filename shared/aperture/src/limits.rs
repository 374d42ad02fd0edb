//! Rules are written by tenants, so what one rule can cost is bounded when it is parsed.

/// The longest rule, in characters.
pub const MAX_RULE_CHARS: usize = 2048;

/// How deep parentheses and `not` may nest in a condition. Groups inside a regex have the same bound.
pub const MAX_NESTING: usize = 32;

/// The largest compiled regex, in bytes.
pub const MAX_REGEX_BYTES: usize = 64 * 1024;

/// The most regexes in one rule, `like` included.
pub const MAX_REGEXES: usize = 16;

/// How many characters the ranges in a new rule's regex may span together. To ignore case, the engine visits each.
pub const MAX_RANGE_CHARS: usize = 70_000;

/// How many times longer a new rule may become when it is folded. One character can fold to 18.
pub const MAX_FOLDED_GROWTH: usize = 3;
