//! Which route of the template a path takes.

use std::collections::BTreeMap;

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
    best(routes.iter(), path, slash).or_else(|| default(routes))
}

fn best<'a>(routes: impl Iterator<Item = &'a GatewayRoute>, path: &str, slash: FinalSlash) -> Option<&'a GatewayRoute> {
    let rank = |route: &&GatewayRoute| {
        (route.is_greedy(), route.path.split('/').map(|it| it.starts_with('{')).collect::<Vec<_>>())
    };
    routes.filter(|route| route.matches(path, slash)).min_by_key(rank)
}

fn default(routes: &[GatewayRoute]) -> Option<&GatewayRoute> {
    routes.iter().find(|route| route.path == "$default")
}

/// The places of routes in their list, by their last literal segment and where that stands. Trying every route on
/// every request was an eighth of a check.
pub(crate) struct Index(Vec<BTreeMap<String, Vec<usize>>>);

impl Index {
    pub(crate) fn of(routes: &[GatewayRoute]) -> Self {
        let mut levels = Vec::<BTreeMap<_, Vec<_>>>::new();
        for (place, route) in routes.iter().enumerate() {
            let literals = route.path.split('/').enumerate().filter(|(_, segment)| !segment.starts_with('{'));
            let (depth, segment) = literals.last().unwrap_or_default();
            levels.resize_with(levels.len().max(depth + 1), BTreeMap::new);
            levels[depth].entry(segment.to_owned()).or_default().push(place);
        }
        Self(levels)
    }

    /// [`select`], among the routes that this is the index of.
    pub(crate) fn select<'a>(
        &self,
        routes: &'a [GatewayRoute],
        path: &str,
        slash: FinalSlash,
    ) -> Option<&'a GatewayRoute> {
        let places = self.0.iter().zip(path.split('/')).filter_map(|(level, segment)| level.get(segment)).flatten();
        best(places.filter_map(|place| routes.get(*place)), path, slash).or_else(|| default(routes))
    }
}
