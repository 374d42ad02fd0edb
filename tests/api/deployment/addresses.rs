//! The address in links, where the operator has set none.

use tenantry::template::Template;

use crate::harness::World;

#[tokio::test]
async fn links_lead_to_the_apis_own_address_whatever_a_client_claims() {
    let document = Template::load().unwrap().document;
    let unset = &document["Globals"]["Function"]["Environment"]["Variables"]["TENANTRY_PUBLIC_URL"]["If"][2]["If"][2];
    let url =
        unset["Sub"].as_str().unwrap().replace("${AWS::Region}", "eu-west-1").replace("${AWS::URLSuffix}", "test");
    let world = World::with(&[("TENANTRY_PUBLIC_URL", &url)]).await;
    let claims = ["host", "x-forwarded-host", "forwarded", "x-amzn-apigateway-api-id"];
    let client = claims.iter().fold(world.master.manager.clone(), |client, name| client.with_header(name, "elsewhere"));
    for path in ["/api/", "/api/users/", "/api/datasets/", "/api/"] {
        // `local` is the id of the local gateway.
        assert_eq!(client.get(path).await.is(200)["self"], format!("https://local.execute-api.eu-west-1.test{path}"));
    }
}
