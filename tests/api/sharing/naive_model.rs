//! Who may do what with a dataset, worked out the slow and obvious way. It shares no code with the product.

use std::collections::BTreeMap;

/// `view`, `edit` and `change_permissions`.
pub type Flags = [bool; 3];

#[derive(Debug, Clone, Default)]
pub struct Person {
    pub manager: bool,
    pub may_view: bool,
    pub may_edit: bool,
    /// Whether the rule allows, the index of its flag, and its dataset unless it is about all.
    pub rules: Vec<(bool, usize, Option<usize>)>,
}

/// A team, project or dataset. People, teams and projects are known by number.
#[derive(Debug, Clone, Default)]
pub struct Node {
    pub deleted: bool,
    pub owner: usize,
    pub users: BTreeMap<usize, Flags>,
    pub teams: BTreeMap<usize, Flags>,
    pub project: Option<usize>,
    pub unpublished: bool,
}

#[derive(Debug, Default)]
pub struct Model {
    pub people: Vec<Person>,
    pub teams: Vec<Node>,
    pub projects: Vec<Node>,
    pub datasets: Vec<Node>,
}

impl Node {
    pub fn give_to(&mut self, owner: usize) {
        self.owner = owner;
        self.users.insert(owner, [true; 3]);
    }
}

impl Model {
    /// The teams that bring a user to something.
    pub fn teams_into(&self, user: usize, node: &Node) -> Vec<usize> {
        let holds = |team: &usize| !self.teams[*team].deleted && self.teams[*team].users.contains_key(&user);
        node.teams.keys().copied().filter(holds).collect()
    }

    fn shares(&self, user: usize, node: &Node) -> Vec<Flags> {
        let by_team = self.teams_into(user, node).into_iter().map(|team| node.teams[&team]);
        by_team.chain(node.users.get(&user).copied()).collect()
    }

    /// The project that brings a user to a dataset.
    pub fn project_into(&self, user: usize, dataset: &Node) -> Option<usize> {
        dataset.project.filter(|project| !self.shares(user, &self.projects[*project]).is_empty())
    }

    pub fn rights(&self, user: usize, number: usize) -> Flags {
        let (person, dataset) = (&self.people[user], &self.datasets[number]);
        if dataset.deleted || person.manager {
            return [!dataset.deleted; 3];
        }
        let mut shares = self.shares(user, dataset);
        if let Some(project) = self.project_into(user, dataset) {
            shares.push([true, self.shares(user, &self.projects[project]).iter().any(|share| share[1]), false]);
        }
        let rule = |allows: bool, flag: usize| {
            person.rules.contains(&(allows, flag, None)) || person.rules.contains(&(allows, flag, Some(number)))
        };
        let [view, edit, share] =
            [0, 1, 2].map(|flag| (shares.iter().any(|share| share[flag]) || rule(true, flag)) && !rule(false, flag));
        let edit = edit && person.may_edit;
        let view = view && person.may_view && (!dataset.unpublished || edit || dataset.owner == user);
        [view, view && edit, view && share]
    }

    pub fn delete_project(&mut self, number: usize) {
        self.projects[number].deleted = true;
        for dataset in self.datasets.iter_mut().filter(|dataset| dataset.project == Some(number)) {
            dataset.project = None;
            dataset.give_to(self.projects[number].owner);
        }
    }

    pub fn expropriate(&mut self, from: usize, to: usize) {
        let all = self.teams.iter_mut().chain(&mut self.projects).chain(&mut self.datasets);
        for node in all.filter(|node| node.owner == from) {
            node.users.remove(&from);
            node.give_to(to);
        }
    }
}
