import { quoted, type Service } from "./service.ts";

export function envExample({ name, variables, queues }: Service): string {
  const entries = variables.map(({ name: variable, required, secret, uses }) => {
    const users = uses.map(({ agent, node }) => quoted(`${agent}/${node}`)).join(", ");
    return `\n# For ${users}.${secret ? " Secret." : ""}${required ? "" : " Optional."}\n${required ? "" : "# "}${variable}=\n`;
  });
  const forScaler = queues
    .filter(({ extra }) => extra)
    .map(
      ({ urlVariable }) => `\n# Only for the Kubernetes scaler: the broker's whole URL. Secret.\n# ${urlVariable}=\n`,
    );
  const head = `# Copy this file to ${name}.env and fill it in. Keep that file out of version control.\n# Docker and kubectl take each value as it stands, so put no quotes around one.\n`;
  return head + [...entries, ...forScaler].join("");
}
