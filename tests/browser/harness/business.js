// A small tree of a test's own, so that no test of policy depends on another or on the demo.

let count = 0;

/**
 * Vendor, its customer Acme, and Acme's Branch. Vera manages Vendor, where Sam is a member. Max manages Acme, where Ann
 * and Bob are members. Each account is given as its path, and each person as their address.
 */
export async function foundBusiness(server) {
  const n = ++count;
  const business = {};
  let parent = "master";
  for (const name of ["Vendor", "Acme", "Branch"]) {
    const login = `${name.toLowerCase()}-${n}`;
    await server.api("POST", "/accounts", { name: `${name} ${n}`, login, parent_id: parent });
    business[name.toLowerCase()] = `/accounts/${login}`;
    business[name] = `${name} ${n}`;
    parent = login;
  }
  for (const [account, name, manager] of [
    ["vendor", "Vera", true],
    ["vendor", "Sam", false],
    ["acme", "Max", true],
    ["acme", "Ann", false],
    ["acme", "Bob", false],
  ]) {
    const email = `${name.toLowerCase()}@${account}-${n}.example`;
    const user = { email, name, password: server.password, permissions: { manager } };
    await server.api("POST", `${business[account]}/users`, user);
    business[name.toLowerCase()] = email;
  }
  business.share = (name, ...policy) => server.api("POST", `${business.vendor}/roles`, { name, policy, shared: true });
  return business;
}
