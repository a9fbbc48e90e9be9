import { X } from "lucide-react";
import { Tooltip } from "radix-ui";
import type { ReactNode } from "react";
import { Group, Panel, Separator, useDefaultLayout } from "react-resizable-panels";
import { Canvas } from "../canvas/canvas.tsx";
import { MessagesPanel } from "../debug/messages-panel.tsx";
import { TestsPanel } from "../debug/tests-panel.tsx";
import { FailedCount, FailedPanel } from "../failed/failed-panel.tsx";
import { ConsolePanel, FileDrop, NoticeBanner } from "../files/files-and-runs.tsx";
import { Inspector } from "../inspector/inspector.tsx";
import { Palette } from "../palette/palette.tsx";
import { showPanel, useView } from "../store/view.ts";
import { SubflowBar } from "../subflows/subflow-bar.tsx";
import { Dialogs } from "../ui/dialog.tsx";
import { IconButton, type Tab, Tabs } from "../ui/kit.ts";
import { Toasts } from "../ui/toast.tsx";
import { ValuesPanel } from "../values/values-panel.tsx";
import { AgentTabs } from "./agent-tabs.tsx";
import { ErrorBoundary } from "./error-boundary.tsx";
import { ProblemCount, ProblemList, useAllProblems } from "./problem-list.tsx";
import { SettingNames } from "./setting-names.tsx";
import { Toolbar } from "./toolbar.tsx";
import "./app.css";

function AllProblems(): ReactNode {
  return <ProblemCount problems={useAllProblems()} />;
}

const TABS: readonly Tab[] = [
  { id: "messages", title: "Messages", content: <MessagesPanel /> },
  { id: "failed", title: "Failed", badge: <FailedCount />, content: <FailedPanel /> },
  { id: "values", title: "Values", content: <ValuesPanel /> },
  { id: "tests", title: "Tests", content: <TestsPanel /> },
  { id: "problems", title: "Problems", badge: <AllProblems />, content: <ProblemList /> },
  { id: "console", title: "Console", content: <ConsolePanel /> },
].map((tab) => ({ ...tab, content: <ErrorBoundary>{tab.content}</ErrorBoundary> }));

function BottomPanel(): ReactNode {
  const close = (
    <IconButton
      icon={X}
      size="small"
      label="Hide the bottom panel"
      keys="Mod+J"
      onClick={() => useView.setState({ panelOpen: false })}
    />
  );
  return (
    <section className="part" aria-label="Bottom panel" data-part>
      <Tabs
        label="Panels"
        tabs={TABS}
        value={useView((state) => state.panelTab)}
        onChange={showPanel}
        actions={close}
      />
    </section>
  );
}

const KEEP_SIZE = { groupResizeBehavior: "preserve-pixel-size", className: "pane" } as const;

function Middle(): ReactNode {
  const panelOpen = useView((state) => state.panelOpen);
  const layout = useDefaultLayout({
    id: "rows",
    panelIds: panelOpen ? ["canvas", "panel"] : ["canvas"],
    onlySaveAfterUserInteractions: true,
  });
  return (
    <Group orientation="vertical" defaultLayout={layout.defaultLayout} onLayoutChanged={layout.onLayoutChanged}>
      <Panel id="canvas" minSize={160} className="pane">
        <div className="part canvas-part" data-part>
          <AgentTabs>
            <SubflowBar />
            <NoticeBanner />
            <ErrorBoundary>
              <Canvas />
            </ErrorBoundary>
          </AgentTabs>
          <Toasts />
        </div>
      </Panel>
      {panelOpen && <Separator className="sash" aria-label="Resize the bottom panel" />}
      {panelOpen && (
        <Panel id="panel" defaultSize={Math.round(innerHeight / 3)} minSize={120} {...KEEP_SIZE}>
          <BottomPanel />
        </Panel>
      )}
    </Group>
  );
}

function Columns(): ReactNode {
  const paletteOpen = useView((state) => state.paletteOpen);
  const inspectorOpen = useView((state) => state.inspectorOpen);
  const panelIds = [...(paletteOpen ? ["palette"] : []), "middle", ...(inspectorOpen ? ["inspector"] : [])];
  const layout = useDefaultLayout({ id: "columns", panelIds, onlySaveAfterUserInteractions: true });
  return (
    <Group defaultLayout={layout.defaultLayout} onLayoutChanged={layout.onLayoutChanged}>
      {paletteOpen && (
        <Panel id="palette" defaultSize={196} minSize={132} maxSize={320} {...KEEP_SIZE}>
          <div className="part" data-part>
            <Palette />
          </div>
        </Panel>
      )}
      {paletteOpen && <Separator className="sash" aria-label="Resize the palette" />}
      <Panel id="middle" minSize={320} className="pane">
        <Middle />
      </Panel>
      {inspectorOpen && <Separator className="sash" aria-label="Resize the inspector" />}
      {inspectorOpen && (
        <Panel id="inspector" defaultSize={328} minSize={280} maxSize="55%" {...KEEP_SIZE}>
          <div className="part" data-part tabIndex={-1}>
            <ErrorBoundary>
              <SettingNames>
                <Inspector />
              </SettingNames>
            </ErrorBoundary>
          </div>
        </Panel>
      )}
    </Group>
  );
}

export function App(): ReactNode {
  return (
    <Tooltip.Provider delayDuration={400} disableHoverableContent>
      <div className="app">
        <Toolbar />
        <main>
          <h1 className="visually-hidden">Flow editor</h1>
          <Columns />
        </main>
      </div>
      <FileDrop />
      <Dialogs />
    </Tooltip.Provider>
  );
}
