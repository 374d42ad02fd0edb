//! The gateway's routes, derived from the functions' route lists, and the part of `template.yaml` that holds them.
//!
//! A function gets the shortest prefixes under which no other serves anything, each as two routes: `/api/users` and
//! `/api/users/{proxy+}`. Where another function serves something below one of its paths, it gets just that path.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Context, Result, ensure};
use tenantry_wire::api_of;

use crate::stack::http_functions;
use crate::template::GatewayRoute;

/// It has `$default`, so its own paths need no routes.
pub const DEFAULT_FUNCTION: &str = "accounts";
const GREEDY: &str = "{proxy+}";
const BEGIN: &str = "\n# BEGIN ";
const END: &str = "\n# END\n";

struct Served<'a> {
    function: &'a str,
    path: &'a str,
    segments: Vec<&'a str>,
}

fn is_variable(segment: &str) -> bool {
    segment.starts_with('{')
}

impl Served<'_> {
    /// Whether some request for this path starts with the first `length` segments of `owner`.
    fn enters(&self, owner: &Self, length: usize) -> bool {
        // No account has another API's first segment as its login.
        let can_be_any_word = api_of(self.path) == api_of(owner.path);
        for (at, wanted) in owner.segments.iter().take(length).enumerate() {
            match self.segments.get(at) {
                Some(own) if own.starts_with("{*") => return true,
                Some(own) if own == wanted || is_variable(wanted) || (is_variable(own) && can_be_any_word) => {}
                _ => return false,
            }
        }
        true
    }
}

/// The routes for these paths, each of which comes with the function that serves it.
pub fn derive(paths: &[(&str, String)]) -> Result<Vec<GatewayRoute>> {
    let served = paths.iter().map(|(function, path)| {
        let segments = path.split('/').filter(|it| !it.is_empty()).collect();
        Served { function, path, segments }
    });
    let (served, mut names): (Vec<_>, _) = (served.collect(), BTreeMap::new());
    let mut routes = BTreeMap::from([("$default".to_owned(), DEFAULT_FUNCTION)]);
    for own in served.iter().filter(|it| it.function != DEFAULT_FUNCTION) {
        let is_free = |length: &usize| !served.iter().any(|it| it.function != own.function && it.enters(own, *length));
        let fixed = own.segments.iter().take_while(|it| !it.starts_with("{*")).count();
        let free = (1..=fixed).find(is_free);
        let prefix = spell(&own.segments[..free.unwrap_or(fixed)], &mut names);
        let below = (free.is_some() || fixed < own.segments.len()).then(|| format!("{prefix}/{GREEDY}"));
        for path in below.into_iter().chain([if prefix.is_empty() { "/".into() } else { prefix }]) {
            let other = routes.insert(path.clone(), own.function).unwrap_or(own.function);
            ensure!(other == own.function, "`{other}` and `{}` both serve {path}", own.function);
        }
    }
    Ok(routes.into_iter().map(|(path, function)| GatewayRoute { path, function: function.into() }).collect())
}

/// The gateway refuses two names for a variable at one position, so the first name that is met there stands.
fn spell<'a>(segments: &[&'a str], names: &mut BTreeMap<String, &'a str>) -> String {
    segments.iter().fold(String::new(), |above, &segment| {
        let segment = if is_variable(segment) { *names.entry(above.clone()).or_insert(segment) } else { segment };
        format!("{above}/{segment}")
    })
}

/// `template`, with what lies between its two markers written afresh.
pub fn rewrite(template: &str) -> Result<String> {
    let functions = http_functions();
    let paths = functions.iter().flat_map(|(name, routes)| routes.iter().map(|route| (*name, route.path.clone())));
    let routes = derive(&paths.collect::<Vec<_>>())?;
    let unmarked = "it has no lines `# BEGIN …` and `# END` to write between";
    let (before, rest) = template.split_once(BEGIN).context(unmarked)?;
    let (notice, after) = (rest.lines().next().unwrap_or_default(), rest.split_once(END).context(unmarked)?.1);
    let invoked: BTreeSet<_> = routes.iter().map(|route| logical_id(&route.function)).collect();
    let lines: String = routes.iter().map(path_item).chain(invoked.iter().map(|id| permission(id))).collect();
    Ok(format!("{before}{BEGIN}{notice}{lines}{END}{after}"))
}

/// `account-tree` is `AccountTreeFunction`.
fn logical_id(function: &str) -> String {
    let capitalized =
        |word: &str| word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)).collect::<String>();
    function.split('-').map(capitalized).collect::<String>() + "Function"
}

/// What SAM makes of an `HttpApi` event. An event would also cost a question in the guide, and a permission.
fn path_item(GatewayRoute { path, function }: &GatewayRoute) -> String {
    let declare = |it: &str| format!("{{ name: {}, in: path, required: true }}", it.trim_matches(['{', '}']));
    let variables: Vec<_> = path.split('/').filter(|it| is_variable(it)).map(declare).collect();
    let particulars = match path.as_str() {
        "$default" => "isDefaultRoute: true, ".into(),
        _ if variables.is_empty() => String::new(),
        _ => format!("parameters: [{}], ", variables.join(", ")),
    };
    let uri = "arn:${AWS::Partition}:apigateway:${AWS::Region}:lambda:path/2015-03-31/functions";
    format!(
        "\n          \"{path}\": {{ x-amazon-apigateway-any-method: {{ x-amazon-apigateway-integration: {{ \
         uri: !Sub \"{uri}/${{{}.Arn}}/invocations\", type: aws_proxy, httpMethod: POST, \
         payloadFormatVersion: \"2.0\" }}, {particulars}responses: {{}} }} }}",
        logical_id(function)
    )
}

fn permission(function: &str) -> String {
    format!(
        r#"

  {function}ApiPermission:
    Type: AWS::Lambda::Permission
    Properties:
      FunctionName: !Ref {function}
      Action: lambda:InvokeFunction
      Principal: apigateway.amazonaws.com
      SourceArn: !Sub "arn:${{AWS::Partition}}:execute-api:${{AWS::Region}}:${{AWS::AccountId}}:${{Api}}/*""#
    )
}
