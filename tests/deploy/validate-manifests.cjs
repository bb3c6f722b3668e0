// Checks manifests against the schemas of Kubernetes' API, and for fields that those do not have.
const fs = require("fs");
const yaml = require("yaml");

function complaint(Model, manifest) {
  try {
    new Model(manifest).validate();
    return null;
  } catch (error) {
    return error.message;
  }
}

// The schemas ignore unknown fields, so a field is known if they reject nonsense in its place.
function* unknownFields(Model, manifest, node, path) {
  if (node === null || typeof node !== "object") return;
  for (const [key, value] of Object.entries(node)) {
    node[key] = [[]];
    const known = complaint(Model, manifest) !== null;
    node[key] = value;
    if (known) yield* unknownFields(Model, manifest, value, `${path}/${key}`);
    else yield `${path}/${key} is not a field`;
  }
}

for (const file of process.argv.slice(2)) {
  // Kubernetes reads YAML 1.1, in which a bare y is true.
  const documents = yaml.parseAllDocuments(fs.readFileSync(file, "utf8"), { version: "1.1" });
  for (const document of documents) {
    if (document.errors.length) throw document.errors[0];
    const manifest = document.toJS();
    const Model = require(`kubernetes-models/${manifest.apiVersion}`)[manifest.kind];
    const invalid = complaint(Model, manifest);
    const faults = invalid ? [invalid] : [...unknownFields(Model, manifest, manifest, "")];
    console.log(`${file}: ${manifest.kind}: ${faults.join("; ") || "valid"}`);
    if (faults.length) process.exitCode = 1;
  }
}
