// Fails on any error or warning from the Khronos validator. usage: node validate.js FILE.glb ...
const fs = require("node:fs");
const validator = require("gltf-validator");

const WARNING = 1;

async function main() {
  for (const path of process.argv.slice(2)) {
    const { issues } = await validator.validateBytes(new Uint8Array(fs.readFileSync(path)));
    const faults = issues.messages.filter((message) => message.severity <= WARNING);
    console.log(`${path}: ${issues.numErrors} errors, ${issues.numWarnings} warnings`);
    for (const fault of faults.slice(0, 20)) console.log(`  ${fault.pointer}: ${fault.message}`);
    if (faults.length > 0) process.exitCode = 1;
  }
}

main();
