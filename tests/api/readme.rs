//! What is checked in beside the code says what the code does.

use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Child, Command, Stdio};

const README: &str = include_str!("../../README.md");

/// Stops the server even if the test fails.
struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        self.0.kill().and_then(|()| self.0.wait()).unwrap();
    }
}

#[test]
#[cfg(unix)]
fn the_readme_walk_through_prints_what_it_says() {
    let folder = tempfile::TempDir::new().unwrap();
    let mut serve = Command::new(env!("CARGO_BIN_EXE_tenantry"));
    serve.args(["serve", "--listen", "127.0.0.1:0"]).current_dir(&folder).env_clear().stdout(Stdio::piped());
    let mut server = Server(serve.spawn().unwrap());
    let mut output = BufReader::new(server.0.stdout.as_mut().unwrap()).lines();
    let url = output.find_map(|line| Some(line.unwrap().strip_prefix("Tenantry is serving at ")?.to_owned())).unwrap();

    let script = README.split("```sh\n").find(|block| block.starts_with("KEY=")).unwrap().split("```").next().unwrap();
    let mut shell = Command::new("sh");
    shell.args(["-ec", &script.replace("http://127.0.0.1:3000", &url)]).current_dir(&folder).env("no_proxy", "*");
    let run = shell.output().unwrap();
    assert!(run.status.success() && run.stderr.is_empty(), "{}", String::from_utf8_lossy(&run.stderr));

    let printed = String::from_utf8(run.stdout).unwrap();
    let promised: Vec<&str> = script.lines().filter_map(|line| line.strip_prefix("# ")?.strip_suffix('…')).collect();
    let (created, answers): (Vec<&str>, Vec<&str>) =
        printed.lines().filter(|line| !line.is_empty()).partition(|line| line.starts_with("{\"id\":"));
    assert_eq!((created.len(), answers.len(), promised.len()), (6, 2, 2), "{printed}");
    for (answer, start) in answers.iter().zip(promised) {
        assert!(answer.starts_with(start), "{answer}");
    }
}

#[test]
fn the_checked_in_openapi_document_is_that_of_the_handlers() {
    let checked_in = include_str!("../../functions/console/assets/openapi.json");
    let fix = "run `cargo run -- openapi > openapi.new && mv openapi.new functions/console/assets/openapi.json`";
    assert!(checked_in == tenantry::openapi::document().unwrap(), "{fix}");
}

#[test]
fn every_link_in_the_docs_leads_to_a_file_and_a_heading() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut followed = 0;
    for page in pages.filter(|path| path.extension().unwrap() == "md").chain([root.join("README.md")]) {
        let text = std::fs::read_to_string(&page).unwrap();
        for link in
            text.split("](").skip(1).filter_map(|rest| rest.split(')').next()).filter(|link| !link.contains("://"))
        {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(target.exists(), "{} links to {link}", page.display());
            let anchor = |line: &str| {
                line.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-").replace(['`', ',', '/'], "")
            };
            let has_heading = || {
                std::fs::read_to_string(&target)
                    .unwrap()
                    .lines()
                    .any(|line| line.starts_with('#') && anchor(line) == heading)
            };
            assert!(heading.is_empty() || has_heading(), "{} links to {link}", page.display());
            followed += 1;
        }
    }
    assert!(followed > 20);
}
