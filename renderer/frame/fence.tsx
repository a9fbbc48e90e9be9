import { Bug } from "lucide-react";
import { Component, type ReactNode } from "react";
import { Button, EmptyState } from "../ui/kit.ts";

/** Keeps a fault in one part of the window from taking the rest, and with it the means to save. */
export class Fence extends Component<{ children: ReactNode }, { error?: string }> {
  override state: { error?: string } = {};

  static getDerivedStateFromError(error: unknown): { error: string } {
    return { error: String(error) };
  }

  override render(): ReactNode {
    if (this.state.error === undefined) return this.props.children;
    const again = <Button onClick={() => this.setState({ error: undefined })}>Try again</Button>;
    return (
      <EmptyState icon={Bug} title="This part could not be shown" actions={again}>
        The flow is unharmed, and Undo and Save still work. {this.state.error}
      </EmptyState>
    );
  }
}
