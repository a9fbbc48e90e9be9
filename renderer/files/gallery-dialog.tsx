import {
  BookOpen,
  Check,
  FileText,
  KeyRound,
  type LucideIcon,
  SearchX,
  Server,
  SquareTerminal,
  Variable,
} from "lucide-react";
import { type ReactNode, useId, useState } from "react";
import { catalog } from "../../nodes/catalog.ts";
import { runCommand } from "../commands/command.ts";
import { Button, Checkbox, Dialog, EmptyState, NodeIcon, openDialog, SearchInput } from "../ui/kit.ts";
import { search } from "../ui/search.ts";
import { builtFile } from "./built-file.ts";
import { openExample } from "./open.ts";
import { type Need, RECIPES_FILE, type RecipeCard } from "./recipes.ts";
import { stepThrough } from "./step-focus.ts";
import "./gallery-dialog.css";

type Choice = { recipe: string } | "cookbook";

const loadRecipes = builtFile<RecipeCard[]>(RECIPES_FILE);

const NEED_ICONS: Readonly<Record<Need["kind"], LucideIcon>> = {
  server: Server,
  file: FileText,
  secret: KeyRound,
  variable: Variable,
  program: SquareTerminal,
};

function matching(recipes: readonly RecipeCard[], query: string): RecipeCard[] {
  const items = recipes.map((recipe) => ({
    recipe,
    label: recipe.title,
    keywords: [...recipe.keywords, ...recipe.types, ...recipe.types.map((type) => catalog.get(type)?.title ?? "")],
    hint: `${recipe.group} ${recipe.problem}`,
  }));
  return search(items, query).map(({ recipe }) => recipe);
}

function Needs({ needs }: { needs: readonly Need[] }): ReactNode {
  if (needs.length === 0) {
    return (
      <span className="gallery-need" data-tone="ok">
        <Check size={12} aria-hidden />
        Needs no setup
      </span>
    );
  }
  return (
    <>
      <span className="muted">Needs</span>
      {needs.map(({ kind, text }) => {
        const Icon = NEED_ICONS[kind];
        return (
          <span key={text} className="gallery-need" data-tone="neutral">
            <Icon size={12} role="img" aria-label={kind} />
            {text}
          </span>
        );
      })}
    </>
  );
}

function Card({ recipe, open }: { recipe: RecipeCard; open(): void }): ReactNode {
  const id = useId();
  return (
    <button
      type="button"
      className="gallery-card"
      aria-label={recipe.title}
      aria-describedby={`${id}-problem ${id}-needs`}
      onClick={open}
    >
      <span className="gallery-types">
        {recipe.types.map((type) => (
          <NodeIcon key={type} spec={catalog.get(type)} size={20} />
        ))}
      </span>
      <strong>{recipe.title}</strong>
      <span id={`${id}-problem`} className="gallery-problem muted">
        {recipe.problem}
      </span>
      <span id={`${id}-needs`} className="gallery-needs">
        <Needs needs={recipe.needs} />
      </span>
    </button>
  );
}

function Gallery({ recipes, close }: { recipes: readonly RecipeCard[]; close(choice?: Choice): void }): ReactNode {
  const [query, setQuery] = useState("");
  const [chosen, setChosen] = useState<string>();
  const [readyOnly, setReadyOnly] = useState(false);
  const groups = [...new Set(recipes.map(({ group }) => group))];
  const found = matching(recipes, query).filter(({ needs }) => !readyOnly || needs.length === 0);
  const inGroup = (name?: string): RecipeCard[] => found.filter(({ group }) => (name ?? group) === group);
  const shown = inGroup(chosen);
  // Matches are listed best first, which groups would undo.
  const sections: [string, RecipeCard[]][] = query.trim()
    ? [["Best matches first", shown]]
    : (chosen ? [chosen] : groups).map((name) => [name, inGroup(name)]);
  return (
    <Dialog
      title="Examples"
      description="Each opens as a copy, with notes and with tests that run without a server."
      width={1120}
      onClose={close}
      onSubmit={() => shown[0] && close({ recipe: shown[0].name })}
    >
      {/* biome-ignore lint/a11y/noStaticElementInteractions: The keys come from the field and the buttons inside. */}
      <div className="gallery" onKeyDown={stepThrough(".gallery-card")}>
        <SearchInput
          aria-label="Search examples"
          placeholder="Search, such as webhook"
          value={query}
          onChange={(event) => {
            setQuery(event.target.value);
            setChosen(undefined);
          }}
        />
        <nav aria-label="Tasks">
          {[undefined, ...groups].map((name) => (
            <button key={name ?? ""} type="button" aria-pressed={name === chosen} onClick={() => setChosen(name)}>
              <span className="truncate">{name ?? "All"}</span>
              <span className="muted">{inGroup(name).length}</span>
            </button>
          ))}
          <Checkbox checked={readyOnly} onChange={(event) => setReadyOnly(event.target.checked)}>
            Only those with no setup
          </Checkbox>
          <Button icon={BookOpen} onClick={() => close("cookbook")}>
            Read the cookbook
          </Button>
        </nav>
        <div className="gallery-list" key={`${chosen} ${query}`}>
          {shown.length === 0 && (
            <EmptyState icon={SearchX} title="No example matches">
              Try fewer words, or a service such as MQTT.
            </EmptyState>
          )}
          {sections
            .filter(([, cards]) => cards.length > 0)
            .map(([name, cards]) => (
              <section key={name} aria-label={name}>
                <h3 className="section-title">{name}</h3>
                <ul>
                  {cards.map((recipe) => (
                    <li key={recipe.name}>
                      <Card recipe={recipe} open={() => close({ recipe: recipe.name })} />
                    </li>
                  ))}
                </ul>
              </section>
            ))}
        </div>
      </div>
    </Dialog>
  );
}

export async function browseExamples(): Promise<void> {
  const recipes = await loadRecipes();
  const choice = await openDialog<Choice>((close) => <Gallery recipes={recipes} close={close} />);
  if (choice === "cookbook") await runCommand("help.cookbook");
  else if (choice) await openExample(choice.recipe);
}
