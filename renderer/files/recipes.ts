/** What the gallery knows of the flows in examples/. The build writes it, in the order of the cookbook. */
export const RECIPES_FILE = "recipes.json";

export interface Need {
  kind: "server" | "file" | "secret" | "variable" | "program";
  text: string;
}

export interface RecipeCard {
  /** The file's name, without its extension. */
  name: string;
  /** The heading that it is listed under. */
  group: string;
  title: string;
  problem: string;
  /** More words that find it, such as what Node-RED and n8n call it. */
  keywords: string[];
  needs: Need[];
  /** Its node types, in the order in which a message meets them. */
  types: string[];
}
