//! The OpenAPI document.

use schemars::{SchemaGenerator, generate::SchemaSettings};
use serde_json::{Map, Value, json};

use super::{
    Api, Route,
    describe::{Description, Operation},
    failure::ErrorBody,
};

pub fn document(apis: impl IntoIterator<Item = (Api, Vec<Route>)>) -> Value {
    let settings =
        SchemaSettings::draft2020_12().with(|settings| settings.definitions_path = "/components/schemas".into());
    let (mut schemas, mut paths) = (settings.into_generator(), std::collections::BTreeMap::<_, Map<_, _>>::new());
    for (api, routes) in apis {
        for route in routes {
            if let Some(operation) = describe(api, &route, &mut schemas) {
                paths
                    .entry([api.prefix(), route.path].concat())
                    .or_default()
                    .insert(route.method.to_lowercase(), operation);
            }
        }
    }
    let error = json!({"application/json": {"schema": schemas.subschema_for::<ErrorBody>()}});
    let text = json!({"text/plain": {"schema": {"type": "string"}}});
    let why = "400 bad input, 401 no or wrong credentials, 403 refused, 404 not found, 409 conflict, 413 too large, \
               429 too many wrong secrets, 503 too busy or the database is away";
    json!({
        "openapi": "3.1.0",
        "info": {
            "title": "Weir",
            "version": "1",
            "description": "Decisions, and what Weir offers beyond lakeFS's own API at /api/v1. Times are seconds since 1970.",
        },
        "security": [{"accessKey": []}],
        "paths": paths,
        "components": {
            "schemas": schemas.take_definitions(true),
            "responses": {
                "Error": {"description": why, "content": error},
                "TextError": {"description": why, "content": text},
            },
            "securitySchemes": {
                "accessKey": {"type": "http", "scheme": "basic", "description": "An access key's id and secret."},
            },
        },
    })
}

fn describe(api: Api, route: &Route, schemas: &mut SchemaGenerator) -> Option<Value> {
    let Description { summary, handler, document } = route.description.as_ref()?;
    let in_path =
        |name| json!({"name": name, "in": "path", "required": true, "schema": {"type": "string", "minLength": 1}});
    let parameters = route.path.split(['{', '}']).skip(1).step_by(2).map(in_path).collect();
    let mut operation = Operation { schemas, parameters, body: None, responses: Map::new() };
    document(&mut operation);

    let Operation { parameters, body, mut responses, .. } = operation;
    let error = if api == Api::Weir { "Error" } else { "TextError" };
    responses.insert("default".to_owned(), json!({"$ref": format!("#/components/responses/{error}")}));
    let mut names = handler.rsplit("::");
    let (function, module) = (names.next()?, names.next()?);
    let fields = [
        ("operationId", Some(json!(format!("{module}_{function}")))),
        ("tags", Some(json!([module]))),
        ("summary", Some(json!(summary))),
        ("security", route.is_open.then(|| json!([]))),
        ("parameters", (!parameters.is_empty()).then(|| parameters.into())),
        ("requestBody", body),
        ("responses", Some(responses.into())),
    ];
    Some(fields.into_iter().filter_map(|(name, value)| Some((name, value?))).collect())
}
