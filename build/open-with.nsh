; Windows goes by the last part of ".flow.json" alone. Swarmwire joins "Open with" for JSON files, and takes none over.

!macro customInstall
  WriteRegStr SHCTX "Software\Classes\Swarmwire.Flow" "" "Swarmwire flow"
  WriteRegStr SHCTX "Software\Classes\Swarmwire.Flow\shell\open\command" "" '"$INSTDIR\${APP_EXECUTABLE_FILENAME}" "%1"'
  WriteRegStr SHCTX "Software\Classes\.json\OpenWithProgids" "Swarmwire.Flow" ""
!macroend

!macro customUnInstall
  DeleteRegValue SHCTX "Software\Classes\.json\OpenWithProgids" "Swarmwire.Flow"
  DeleteRegKey SHCTX "Software\Classes\Swarmwire.Flow"
!macroend
