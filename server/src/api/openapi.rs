//! The OpenAPI document. An operation's parameters, body and answer are read off its handler's signature.

use std::any::type_name;

use axum::{Json, response::NoContent};
use schemars::{JsonSchema, SchemaGenerator, generate::SchemaSettings};
use serde_json::{Map, Value, json};

use super::{
    Api, Result, Route,
    extract::{Body, Caller, Origin, Path, PathHolder, Query, Source, Upload},
    failure::ErrorBody,
    reply::{Created, File},
};

/// An operation while it is being described.
pub struct Operation<'a> {
    schemas: &'a mut SchemaGenerator,
    parameters: Vec<Value>,
    body: Option<Value>,
    responses: Map<String, Value>,
}

impl Operation<'_> {
    fn content<T: JsonSchema>(&mut self) -> Value {
        json!({"application/json": {"schema": self.schemas.subschema_for::<T>()}})
    }

    fn answers<T: JsonSchema>(&mut self, status: &str, description: &str) {
        let content = self.content::<T>();
        self.responses.insert(status.to_owned(), json!({"description": description, "content": content}));
    }
}

/// What a handler's argument or result adds to its operation.
pub trait Documented {
    fn document(_: &mut Operation) {}
}

impl Documented for Caller {}
impl Documented for Origin {}
impl Documented for Source {}
impl Documented for PathHolder {}
impl<const COUNT: usize> Documented for Path<COUNT> {}

impl<T: JsonSchema> Documented for Query<T> {
    fn document(operation: &mut Operation) {
        let object = T::json_schema(operation.schemas);
        let required = object.get("required").and_then(Value::as_array).cloned().unwrap_or_default();
        for (name, schema) in object.get("properties").and_then(Value::as_object).into_iter().flatten() {
            let is_required = required.iter().any(|other| other == name);
            operation.parameters.push(json!({"name": name, "in": "query", "required": is_required, "schema": schema}));
        }
    }
}

impl<T: JsonSchema> Documented for Body<T> {
    fn document(operation: &mut Operation) {
        operation.body = Some(json!({"required": true, "content": operation.content::<T>()}));
    }
}

impl Documented for Upload {
    fn document(operation: &mut Operation) {
        let content = json!({"text/plain": {"schema": {"type": "string"}, "example": "user,groups\nann,Viewers\n"}});
        operation.body =
            Some(json!({"required": true, "description": "The file as it is, of any format", "content": content}));
    }
}

impl<T: JsonSchema> Documented for Json<T> {
    fn document(operation: &mut Operation) {
        operation.answers::<T>("200", "The answer");
    }
}

impl<T: JsonSchema> Documented for Created<T> {
    fn document(operation: &mut Operation) {
        operation.answers::<T>("201", "Created");
    }
}

impl Documented for File {
    fn document(operation: &mut Operation) {
        let content = json!({"text/csv": {}, "application/jsonl": {}, "application/json": {}});
        operation.responses.insert("200".to_owned(), json!({"description": "The file", "content": content}));
    }
}

impl Documented for NoContent {
    fn document(operation: &mut Operation) {
        operation.responses.insert("204".to_owned(), json!({"description": "Done"}));
    }
}

pub trait Signature<Arguments> {
    fn document(operation: &mut Operation);
}

macro_rules! signatures {
    ($(($($argument:ident),*))*) => {$(
        impl<Handler, Running, Answer, $($argument: Documented),*> Signature<($($argument,)*)> for Handler
        where
            Handler: Fn($($argument),*) -> Running,
            Running: Future<Output = Result<Answer>>,
            Answer: Documented,
        {
            fn document(operation: &mut Operation) {
                $($argument::document(operation);)*
                Answer::document(operation);
            }
        }
    )*};
}

signatures!(()(A)(A, B)(A, B, C)(A, B, C, D));

pub struct Description {
    summary: &'static str,
    /// Such as `weir::api::own::users::list`.
    handler: &'static str,
    document: fn(&mut Operation),
}

impl Description {
    pub fn of<Handler: Signature<Arguments>, Arguments>(_: &Handler, summary: &'static str) -> Self {
        Self { summary, handler: type_name::<Handler>(), document: Handler::document }
    }
}

pub fn document() -> Value {
    let settings =
        SchemaSettings::draft2020_12().with(|settings| settings.definitions_path = "/components/schemas".into());
    let (mut schemas, mut paths) = (settings.into_generator(), std::collections::BTreeMap::<_, Map<_, _>>::new());
    for api in Api::ALL {
        for route in api.routes() {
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
               429 too many wrong secrets, 503 the database is away";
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
