//! Whether the gateway takes each path to its function, and where links lead.

use std::collections::BTreeMap;

use anyhow::{Context, Result};

use super::client::text;
use super::scratch::Scratch;
use super::{Outcome, Verdict, passed};
use crate::gateway::routing::{FinalSlash, select};
use crate::stack::http_functions;
use crate::template::Template;

/// A request that the path's own function answers 405, before it looks for a credential, and any other 404.
struct Probe {
    function: &'static str,
    method: &'static str,
    path: String,
}

/// One for each route of the gateway that a served path with a spare method takes. Variables hold a word that routes use too.
fn probes() -> Result<Vec<Probe>> {
    let (template, mut probes) = (Template::load()?, BTreeMap::new());
    for (function, routes) in http_functions() {
        // Load balancers and emulators answer that path themselves.
        for route in routes.iter().filter(|route| route.path != "/health") {
            let segments = route.path.split('/').map(|it| if it.starts_with('{') { "users" } else { it });
            let path = segments.collect::<Vec<_>>().join("/");
            let is_served = |method: &str| routes.iter().any(|it| it.path == route.path && it.method == method);
            let method = ["PUT", "PATCH", "DELETE", "POST"].into_iter().find(|method| !is_served(method));
            if let Some((taken, method)) = select(&template.routes, &path, FinalSlash::Greedy).zip(method) {
                probes.entry(taken.path.clone()).or_insert(Probe { function, method, path });
            }
        }
    }
    Ok(probes.into_values().collect())
}

pub(super) async fn order(scratch: &Scratch<'_>) -> Outcome {
    let probes = probes()?;
    for Probe { function, method, path } in &probes {
        let reply = scratch.nobody.send(method, path, Vec::new()).await?;
        reply.is(&[405]).with_context(|| format!("a path did not reach `{function}`"))?;
    }
    passed(format!("a path for each of {} routes reaches its function", probes.len()))
}

pub(super) async fn final_slashes(scratch: &Scratch<'_>) -> Outcome {
    let mut redirected = 0;
    // Only browsers ask for the console's first page, and they follow a redirect.
    let matters = |probe: &&Probe| !probe.path.ends_with('/') && probe.path != "/console";
    for Probe { function, method, path } in probes()?.iter().filter(matters) {
        let reply = scratch.nobody.send(method, &format!("{path}/"), Vec::new()).await?;
        if reply.status == 307 && reply.header("location") == path {
            redirected += 1;
        } else {
            reply.is(&[405]).with_context(|| format!("a path did not reach `{function}`"))?;
        }
    }
    if redirected == 0 {
        return passed("each of those paths also reaches it with a final slash");
    }
    let text = format!(
        "with a final slash, {redirected} of those paths are redirected to the path without\n\
         Signed requests must leave the slash out, and pycrunch cannot write to a catalog, since it follows no 307."
    );
    Ok((Verdict::Warned, text))
}

pub(super) async fn links(scratch: &Scratch<'_>) -> Outcome {
    let root = text(&scratch.master.get("/api").await?.is(&[200])?, "self")?;
    let origin = root.strip_suffix("/api/").unwrap_or(&root);
    anyhow::ensure!(
        !origin.ends_with(".invalid") && !origin.contains("//api-id."),
        "links lead to {origin}, which is nowhere"
    );
    if origin == scratch.target.url {
        return passed(format!("they lead to {origin}"));
    }
    Ok((
        Verdict::Warned,
        format!("they lead to {origin}\nThe console works only there. If that is wrong, set PublicUrl."),
    ))
}
