//! Random changes to the sharing of an account, after which every way of asking must agree with the naive model.
//!
//! `TENANTRY_TEST_GRAPHS` sets the number of graphs. Each is seeded with its own number.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::naive_model::{Flags, Model, Node, Person};
use super::office::*;

const ACTIONS: [&str; 3] = ["view", "edit", "change_permissions"];
/// People 0 to 2 are members who may own things, 3 is their manager, and 4 is a collaborator.
const OWNERS: usize = 3;
const MANAGER: usize = 3;
const PEOPLE: usize = 5;
const COLLECTIONS: [(&str, usize); 3] = [("teams", 3), ("projects", 2), ("datasets", 6)];
const TEAM: usize = 0;
const PROJECT: usize = 1;
const DATASET: usize = 2;

struct Game {
    rng: Rng,
    model: Model,
    /// Each person, and the manager of their home.
    people: Vec<(Client, Client)>,
    things: [Vec<Thing>; 3],
    boss: Client,
}

fn spell(flags: Flags) -> String {
    letters(&Value::from_iter(ACTIONS.into_iter().zip(flags)))
}

impl Game {
    async fn new(world: &World, seed: u64) -> Self {
        let (acme, other) = (world.master.child("Acme").await, world.master.child("Other").await);
        let mut people = Vec::new();
        for login in ["ann", "bob", "cat"] {
            people.push((creator(&acme, login).await, acme.manager.clone()));
        }
        people.push((acme.manager.clone(), acme.manager.clone()));
        people.push((proven(world, &creator(&other, "zed").await).await.at(&acme.id), other.manager));
        let person = |number| Person { manager: number == MANAGER, may_view: true, may_edit: true, rules: Vec::new() };
        let model = Model { people: (0..PEOPLE).map(person).collect(), ..Model::default() };
        let mut game =
            Self { rng: Rng::with_seed(seed), model, people, things: Default::default(), boss: acme.manager };
        for (kind, (collection, count)) in COLLECTIONS.into_iter().enumerate() {
            for _ in 0..count {
                let (owner, mut node) = (game.rng.usize(..OWNERS), Node::default());
                game.things[kind].push(Thing::create(&game.people[owner].0, collection, json!({ "name": "It" })).await);
                node.give_to(owner);
                game.nodes(kind).push(node);
            }
        }
        // A team that carries nothing, so that the collaborator always has a place in the account.
        Thing::team(&game.boss, "Lobby").await.share(&game.boss, &game.people[PEOPLE - 1].0, "v").await;
        game
    }

    fn nodes(&mut self, kind: usize) -> &mut Vec<Node> {
        [&mut self.model.teams, &mut self.model.projects, &mut self.model.datasets].into_iter().nth(kind).unwrap()
    }

    fn pick(&mut self, kind: usize) -> Option<(usize, Thing)> {
        let number = self.rng.usize(..self.things[kind].len());
        (!self.nodes(kind)[number].deleted).then(|| (number, self.things[kind][number].clone()))
    }

    /// The rights of a share, or `None` to end it.
    fn grant(&mut self, kind: usize) -> Option<Flags> {
        let flags = [kind != DATASET || self.rng.u8(..6) > 0, self.rng.bool(), self.rng.u8(..3) == 0];
        (self.rng.u8(..5) > 0).then_some(flags)
    }

    /// Makes one change, here and in the model. Gives `None` if it drew something that is deleted.
    async fn play(&mut self) -> Option<()> {
        let (kind, user, heir) = (self.rng.usize(..3), self.rng.usize(..PEOPLE), self.rng.usize(..OWNERS));
        let ((client, home), boss) = (self.people[user].clone(), self.boss.clone());
        match self.rng.u8(..100) {
            0..35 => {
                let ((number, thing), grant) = (self.pick(kind)?, self.grant(kind));
                let Person { manager, may_view, may_edit, .. } = self.model.people[user];
                let grant = grant.map(|[v, e, c]| [v && (manager || may_view), e && (manager || may_edit), c]);
                let node = Some(&mut self.nodes(kind)[number]).filter(|node| node.owner != user)?;
                match grant {
                    Some(flags) => node.users.insert(user, flags),
                    None if kind == PROJECT && user == MANAGER => return None,
                    None => node.users.remove(&user),
                };
                match grant {
                    Some(flags) => thing.share(&boss, &client, &spell(flags)).await,
                    None => thing.unshare(&boss, &client).await,
                }
            }
            35..60 => {
                let kind = kind.max(PROJECT);
                let ((number, thing), (team, carrier), grant) = (self.pick(kind)?, self.pick(TEAM)?, self.grant(kind));
                let rights = permissions(&spell(grant.unwrap_or_default()));
                let entry = json!({ "team": carrier.id, "permissions": rights, "remove": grant.is_none() });
                boss.patch(&thing.members(), json!({ "members": [entry] })).await.is(204);
                let teams = &mut self.nodes(kind)[number].teams;
                teams.remove(&team);
                teams.extend(grant.map(|flags| (team, flags)));
            }
            60..75 => {
                let ((number, dataset), project) = (self.pick(DATASET)?, self.pick(PROJECT).filter(|_| user > 0));
                dataset.edit(&boss, json!({ "project": project.as_ref().map(|(_, it)| &it.id) })).await;
                self.model.datasets[number].project = project.map(|(number, _)| number);
            }
            75..81 => {
                let ((number, dataset), published) = (self.pick(DATASET)?, self.rng.u8(..3) == 0);
                dataset.edit(&boss, json!({ "is_published": published })).await;
                self.model.datasets[number].unpublished = !published;
            }
            81..88 => {
                let person = &mut self.model.people[user];
                (person.may_view, person.may_edit) = (self.rng.u8(..4) > 0, self.rng.u8(..3) == 0);
                let ceiling = json!({ "view_datasets": person.may_view, "edit_datasets": person.may_edit });
                set_permissions(&home, &client, ceiling).await;
            }
            88..93 => self.add_rules(heir).await?,
            93..95 => {
                let (number, thing) = self.pick(kind)?;
                thing.edit(&boss, json!({ "owner": self.people[heir].0.id })).await;
                self.nodes(kind)[number].give_to(heir);
            }
            95..97 => {
                let from = (heir + 1) % OWNERS;
                let request = json!({ "owner": self.people[heir].0.email });
                boss.post(&below(&self.people[from].0, "expropriate"), request).await.is(204);
                self.model.expropriate(from, heir);
            }
            _ => {
                let (number, thing) = self.pick(kind)?;
                boss.delete(&thing.url).await.is(204);
                self.nodes(kind)[number].deleted = true;
                if kind == PROJECT {
                    self.model.delete_project(number);
                }
            }
        }
        Some(())
    }

    async fn add_rules(&mut self, user: usize) -> Option<()> {
        let (rules, mut texts) = (Some(&mut self.model.people[user].rules).filter(|it| it.is_empty())?, Vec::new());
        for _ in 0..3 {
            let dataset = (self.rng.u8(..4) > 0).then(|| self.rng.usize(..self.things[DATASET].len()));
            let (allows, flag) = (self.rng.bool(), self.rng.usize(..3));
            let resource = dataset.map_or("*", |number| &self.things[DATASET][number].id);
            texts.push(format!("{} {} /datasets/{resource}", if allows { "can" } else { "can not" }, ACTIONS[flag]));
            rules.push((allows, flag, dataset));
        }
        give_rules(&self.boss, &self.people[user].0, &texts).await;
        Some(())
    }

    /// Compares every answer about one user with the model's, and returns the kinds of answer that it met.
    async fn compare(&self, user: usize, context: &str) -> BTreeSet<String> {
        let (client, datasets) = (&self.people[user].0, &self.things[DATASET]);
        let rights: Vec<Flags> = (0..datasets.len()).map(|number| self.model.rights(user, number)).collect();
        let viewable = || datasets.iter().zip(&rights).zip(&self.model.datasets).filter(|((_, flags), _)| flags[0]);
        let expected: BTreeMap<_, _> = viewable().map(|((it, flags), _)| (it.id.clone(), spell(*flags))).collect();
        let row = |row: &Value| (row["id"].as_str().unwrap().to_owned(), letters(&row["permissions"]));

        let listed = client.rows("~/datasets?limit=4").await;
        assert_eq!(listed.iter().map(row).collect::<BTreeMap<_, _>>(), expected, "the list, {context}");
        for (dataset, flags) in datasets.iter().zip(&rights) {
            assert_eq!(dataset.rights(client).await, spell(*flags), "the entity, {context}");
        }
        let ask = |it: &Thing| {
            ACTIONS.map(
                |action| json!({ "user": client.id, "action": action, "resource": format!("/datasets/{}", it.id) }),
            )
        };
        let checks: Vec<Value> = datasets.iter().flat_map(ask).collect();
        let answers = self.boss.post("~/check", json!({ "checks": checks })).await.is(200)["results"].take();
        let answers = answers.as_array().unwrap();
        assert_eq!(
            answers.iter().map(|it| it["allowed"] == true).collect::<Vec<_>>(),
            rights.concat(),
            "the check, {context}"
        );

        let visible = index(&self.boss, &below(client, "visible_datasets")).await;
        assert_eq!(visible.as_object().unwrap().len(), expected.len(), "visible_datasets, {context}");
        for ((dataset, flags), node) in viewable() {
            let teams: Vec<_> =
                self.model.teams_into(user, node).into_iter().map(|it| &self.things[TEAM][it].url).collect();
            let project = self.model.project_into(user, node).map(|it| &self.things[PROJECT][it].url);
            let mut routes = visible[&dataset.url]["access_type"].clone();
            routes["teams"].as_array_mut().unwrap().sort_by_key(Value::to_string);
            let modelled = json!({ "teams": teams, "project": project, "direct": node.users.contains_key(&user) });
            assert_eq!(
                (routes, letters(&visible[&dataset.url]["permissions"])),
                (modelled, spell(*flags)),
                "{context}"
            );
        }
        answers.iter().map(|it| it["reason"].as_str().unwrap().split(" `").next().unwrap().to_owned()).collect()
    }
}

#[tokio::test]
async fn lists_entities_and_checks_agree_with_the_naive_model() {
    let mut reasons = BTreeSet::new();
    for seed in 0..std::env::var("TENANTRY_TEST_GRAPHS").map_or(3, |count| count.parse().unwrap()) {
        let world = World::new().await;
        let mut game = Game::new(&world, seed).await;
        for round in 0..2 {
            for _ in 0..35 {
                game.play().await;
            }
            for user in 0..PEOPLE {
                reasons.extend(
                    game.compare(user, &format!("seed {seed}, round {round}, user {user}: {:?}", game.model)).await,
                );
            }
        }
    }
    // The graphs are worth little unless they reach every way in which a right is given or withheld.
    let all = [
        "allowed as a manager of this account or of one above it",
        "allowed as its owner",
        "allowed by a direct share",
        "allowed by rule",
        "allowed through project",
        "allowed through team",
        "denied by rule",
        "no share, team, project or rule gives this right",
        "the dataset is not published, and only its editors may open it",
        "the user's ceiling forbids editing datasets",
        "the user's ceiling forbids viewing datasets",
    ];
    assert_eq!(Vec::from_iter(reasons), all);
}
