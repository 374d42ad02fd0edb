//! Which route of the template a path takes.

use crate::template::GatewayRoute;

/// AWS does not document what a final slash matches, and its emulators differ from it and from each other.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FinalSlash {
    /// `/a/` matches `/a/{proxy+}` and not `/a`, as on AWS.
    Greedy,
    /// `/a/` matches `/a` and not `/a/{proxy+}`, as in `sam local`.
    Ignored,
    /// `/a/` matches neither, and falls to `$default`, as in MiniStack.
    Unmatched,
}

impl GatewayRoute {
    pub fn is_greedy(&self) -> bool {
        self.path.ends_with("+}")
    }

    pub fn matches(&self, path: &str, slash: FinalSlash) -> bool {
        if slash == FinalSlash::Unmatched {
            return self.matches(path, FinalSlash::Greedy) && self.matches(path, FinalSlash::Ignored);
        }
        let path =
            path.strip_suffix('/').filter(|rest| slash == FinalSlash::Ignored && !rest.is_empty()).unwrap_or(path);
        let mut segments = path.split('/');
        let fits = |wanted: &str| {
            let is_variable = wanted.starts_with('{');
            segments
                .next()
                .is_some_and(|it| it == wanted || (is_variable && (!it.is_empty() || wanted.ends_with("+}"))))
        };
        self.path.split('/').all(fits) && (self.is_greedy() || segments.next().is_none())
    }
}

/// A full match comes before a greedy one, a literal segment before a variable, and `$default` last.
pub fn select<'a>(routes: &'a [GatewayRoute], path: &str, slash: FinalSlash) -> Option<&'a GatewayRoute> {
    let rank = |route: &&GatewayRoute| {
        (route.is_greedy(), route.path.split('/').map(|it| it.starts_with('{')).collect::<Vec<_>>())
    };
    let best = routes.iter().filter(|route| route.matches(path, slash)).min_by_key(rank);
    best.or_else(|| routes.iter().find(|route| route.path == "$default"))
}
